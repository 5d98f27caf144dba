//! Kernels for integers and `bool`.

use exprove_optimizer::internals::{Binary, Type, Unary};

use super::column::{Column, LANES, Line, map1, map2, update, view, view_mut};
use super::status::{Raised, when};
use super::word::{Word, truth};

/// How a type sits in lanes of `T`.
#[derive(Clone, Copy)]
pub(super) struct Format<T> {
    width: usize,
    /// The number of unused low bits.
    spare: usize,
    /// The bits in use.
    mask: T,
    /// The top bit if the type is signed, or else zero.
    sign: T,
}

impl<T: Word> Format<T> {
    #[inline]
    pub fn of(ty: Type) -> Format<T> {
        let width = ty.width() as usize;
        let spare = T::BITS - width;
        Format {
            width,
            spare,
            mask: T::max_value() << spare,
            sign: if ty.is_signed() { T::TOP } else { T::zero() },
        }
    }

    /// The lane that holds the low bits of a number.
    #[inline(always)]
    pub fn lane(self, number: u64) -> T {
        T::truncated(number) << self.spare
    }

    #[inline(always)]
    pub fn bits(self, lane: T) -> u64 {
        (lane >> self.spare).widened()
    }

    pub fn narrow(self, out: &mut Column<T>, numbers: &Column<u64>) {
        map1(out, numbers, move |number| self.lane(number));
    }

    /// Extends by the sign, or by zeros.
    pub fn widen(self, numbers: &mut Column<u64>, a: &Column<T>) {
        let sign = self.bits(self.sign);
        map1(numbers, a, move |a| {
            (self.bits(a) ^ sign).wrapping_sub(sign)
        });
    }

    /// All ones for a negative number.
    #[inline(always)]
    fn fill(self, lane: T) -> T {
        (lane & self.sign).sign_fill()
    }

    /// `flags` for a signed type, and none for another.
    #[inline]
    fn if_signed(self, flags: u8) -> u8 {
        when(!self.sign.is_zero(), flags)
    }

    /// Any but a conversion.
    pub fn unary(self, op: Unary, out: &mut Column<T>, a: &Column<T>, raised: &mut Raised<'_>) {
        let Format {
            width, spare, mask, ..
        } = self;
        let count = move |n: u32| self.lane(n.into());
        match op {
            Unary::Neg => map1(out, a, |a| T::zero().minus(a)),
            Unary::Abs => map1(out, a, move |a| a.negated_by(self.fill(a))),
            Unary::Complement | Unary::Not => map1(out, a, move |a| a ^ mask),
            Unary::Clz => map1(out, a, move |a| count(a.leading_zeros().min(width as u32))),
            Unary::Ctz => map1(out, a, move |a| count(a.trailing_zeros() - spare as u32)),
            Unary::Popcount => map1(out, a, move |a| count(a.count_ones())),
            Unary::Sqrt | Unary::Floor | Unary::Ceil | Unary::Trunc => unreachable!("floats only"),
            Unary::Cast | Unary::Bitcast => unreachable!("conversions have their own kernels"),
        }
        if matches!(op, Unary::Neg | Unary::Abs) {
            raised.add_if(self.if_signed(raised.edges.overflow), a, a, |a, _| {
                a == T::TOP
            });
        }
    }

    /// Any but a shift or a rotate.
    #[inline]
    pub fn binary(
        self,
        op: Binary,
        out: &mut [Line],
        (a, b): (&[Line], &[Line]),
        raised: &mut Raised<'_>,
    ) {
        let (a, b) = (view::<T>(a), view::<T>(b));
        let Format { spare, sign, .. } = self;
        let overflow = self.if_signed(raised.edges.overflow);
        let less = move |a: T, b: T| a ^ sign < b ^ sign;
        let order = |out, a, b, invert: bool| {
            let invert = truth(invert);
            map2(view_mut(out), a, b, move |a, b| truth(less(a, b)) ^ invert);
        };
        match op {
            Binary::Add => {
                map2(view_mut(out), a, b, T::plus);
                raised.add_if(overflow, a, b, |a, b| !(a ^ b) & (a ^ a.plus(b)) >= T::TOP);
            }
            Binary::Sub => {
                map2(view_mut(out), a, b, T::minus);
                raised.add_if(overflow, a, b, |a, b| (a ^ b) & (a ^ a.minus(b)) >= T::TOP);
            }
            Binary::Mul => {
                map2(view_mut(out), a, b, move |a, b| a.times(b >> spare));
                let unaligned = move |b: T| b.signed_shr(spare as u32);
                raised.add_if(overflow, a, b, move |a, b| {
                    a.product_overflows(unaligned(b))
                });
            }
            Binary::Div
            | Binary::Rem
            | Binary::FloorDiv
            | Binary::FloorMod
            | Binary::EuclidDiv
            | Binary::EuclidMod => self.divide(op, view_mut(out), (a, b), raised),
            Binary::And => map2(view_mut(out), a, b, |a, b| a & b),
            Binary::Or => map2(view_mut(out), a, b, |a, b| a | b),
            Binary::Xor => map2(view_mut(out), a, b, |a, b| a ^ b),
            Binary::Min => map2(
                view_mut(out),
                a,
                b,
                move |a, b| if less(a, b) { a } else { b },
            ),
            Binary::Max => map2(
                view_mut(out),
                a,
                b,
                move |a, b| if less(a, b) { b } else { a },
            ),
            Binary::Eq | Binary::Ne => {
                let invert = truth(op == Binary::Ne);
                map2(view_mut(out), a, b, move |a, b| truth(a == b) ^ invert);
            }
            Binary::Lt => order(out, a, b, false),
            Binary::Gt => order(out, b, a, false),
            Binary::Ge => order(out, a, b, true),
            Binary::Le => order(out, b, a, true),
            Binary::Shl | Binary::Shr | Binary::Rotl | Binary::Rotr => {
                unreachable!("shifts have their own kernels")
            }
        }
    }

    fn divide(
        self,
        op: Binary,
        out: &mut Column<T>,
        (a, b): (&Column<T>, &Column<T>),
        raised: &mut Raised<'_>,
    ) {
        let Format { spare, mask, .. } = self;
        map2(out, a, b, move |a, b| {
            let (sign_a, sign_b) = (self.fill(a), self.fill(b));
            let divisor = b.negated_by(sign_b).max(T::one());
            let magnitude = a.negated_by(sign_a).quotient(divisor);
            magnitude.negated_by(sign_a ^ sign_b) << spare
        });

        let gives_quotient = matches!(op, Binary::Div | Binary::FloorDiv | Binary::EuclidDiv);
        let remainder = move |quotient: T, a: T, b: T| a.minus((quotient >> spare).times(b));
        if op == Binary::Rem {
            update(out, a, b, remainder);
        } else if op != Binary::Div {
            let floors = matches!(op, Binary::FloorDiv | Binary::FloorMod);
            let follows_divisor = if floors { mask } else { T::zero() };
            // A remainder of the wrong sign moves the quotient one step away from zero.
            update(out, a, b, move |quotient, a, b| {
                let rest = remainder(quotient, a, b);
                let wrong_sign = self.fill(rest ^ (b & follows_divisor));
                let moves = if rest.is_zero() { rest } else { wrong_sign };
                let step = (self.lane(1) & moves).negated_by(self.fill(a ^ b));
                let quotient = quotient.plus(step);
                if gives_quotient {
                    quotient
                } else {
                    remainder(quotient, a, b)
                }
            });
        }

        let edges = raised.edges;
        let zero_divisor = edges.zero_divisor;
        let min_div = if gives_quotient {
            edges.min_quotient
        } else {
            edges.min_remainder
        };
        let min_div = self.if_signed(min_div);
        raised.add(a, b, move |a, b| {
            when(b.is_zero(), zero_divisor) | when((a == T::TOP) & (b == mask), min_div)
        });
    }

    /// How far counts of this type move the bits of a value of `width`: at most that width.
    #[inline]
    pub fn counts(
        self,
        op: Binary,
        width: u32,
        counts: &Column<T>,
        raised: &mut Raised<'_>,
    ) -> Column<u8> {
        let mut out = [0; LANES];
        let edges = raised.edges;
        let (spare, limit) = (self.spare, T::truncated(width.into()));
        let byte = |n: T| n.widened() as u8;
        if !edges.counts_wrap && matches!(op, Binary::Shl | Binary::Shr) {
            map1(&mut out, counts, move |n| byte((n >> spare).min(limit)));
            let (negative, large) = (edges.negative_count, edges.large_count);
            raised.add(counts, counts, move |n, _| {
                when(!self.fill(n).is_zero(), negative) | when(n >> spare >= limit, large)
            });
        } else if width.is_power_of_two() {
            map1(&mut out, counts, move |n| {
                byte(n >> spare) & (width as u8 - 1)
            });
        } else {
            out = counts.map(|n| byte((n >> spare) % limit));
        }
        out
    }

    #[inline]
    pub fn shift(
        self,
        op: Binary,
        out: &mut Column<T>,
        (a, counts): (&Column<T>, &Column<u8>),
        raised: &mut Raised<'_>,
    ) {
        let mask = self.mask;
        let last = self.width as u8 - 1;
        let unless_gone = move |n: u8, lane: T| if n > last { T::zero() } else { lane };
        let steps = |n: u8| usize::from(n) % T::BITS;
        let left = move |a: T, n: u8| unless_gone(n, a << steps(n));
        let right = move |a: T, n: u8| {
            let fill = self.fill(a);
            (unless_gone(n, (a ^ fill) >> steps(n)) ^ fill) & mask
        };
        match op {
            Binary::Shl => {
                map2(out, a, counts, left);
                let overflow = self.if_signed(raised.edges.overflow);
                raised.add_if(overflow, a, counts, move |a, n| right(left(a, n), n) != a);
                let negative = self.if_signed(raised.edges.shift_of_negative);
                raised.add_if(negative, a, a, |a, _| a >= T::TOP);
            }
            Binary::Shr => map2(out, a, counts, right),
            Binary::Rotl => map2(out, a, counts, move |a, n| {
                (a << steps(n) | a >> 1 >> steps(last - n)) & mask
            }),
            _ => map2(out, a, counts, move |a, n| {
                (a >> steps(n) | a << 1 << steps(last - n)) & mask
            }),
        }
    }
}
