//! Known bits and ranges of integers. A `bool` is an unsigned integer of one bit.

use std::hint::select_unpredictable;

use crate::fold::fold_unary;
use crate::ir::{Binary, Type, Unary, Value};

/// The ends of the range are *keys*: bit patterns with a signed type's sign bit flipped, so that
/// unsigned comparison orders every type.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ints {
    pub zeros: u64,
    pub ones: u64,
    pub low: u64,
    pub high: u64,
}

#[inline(always)]
fn bias(ty: Type) -> u64 {
    if ty.is_signed() { ty.top_bit() } else { 0 }
}

/// The lowest `count` bits.
#[inline(always)]
fn low_bits(count: u32) -> u64 {
    !u64::MAX.unbounded_shl(count)
}

impl Ints {
    #[inline(always)]
    pub fn any(ty: Type) -> Ints {
        Ints {
            zeros: 0,
            ones: 0,
            low: 0,
            high: ty.mask(),
        }
    }

    #[inline(always)]
    pub fn exactly(value: Value) -> Ints {
        let key = value.bits() ^ bias(value.ty());
        Ints {
            zeros: !value.bits() & value.ty().mask(),
            ones: value.bits(),
            low: key,
            high: key,
        }
    }

    #[inline(always)]
    pub fn of_truth(truth: Option<bool>) -> Ints {
        let (low, high) = (
            u64::from(truth == Some(true)),
            u64::from(truth != Some(false)),
        );
        Ints {
            zeros: high ^ 1,
            ones: low,
            low,
            high,
        }
    }

    pub fn between(ty: Type, low: i128, high: i128) -> Ints {
        Ints::wrapped(ty, low, high).tightened(ty)
    }

    /// The numbers from `low` to `high`, reduced to the type, with no bits known yet.
    #[inline(always)]
    fn wrapped(ty: Type, low: i128, high: i128) -> Ints {
        let key = |n: i128| (n as u64 ^ bias(ty)) & ty.mask();
        let stays_whole =
            high.wrapping_sub(low) as u128 <= u128::from(ty.mask()) && key(low) <= key(high);
        if stays_whole {
            Ints {
                zeros: 0,
                ones: 0,
                low: key(low),
                high: key(high),
            }
        } else {
            Ints::any(ty)
        }
    }

    #[inline(always)]
    fn with_bits(self, zeros: u64, ones: u64) -> Ints {
        Ints {
            zeros,
            ones,
            ..self
        }
    }

    /// Lets the bits narrow the range, and the range reveal bits.
    #[inline(always)]
    fn tightened(self, ty: Type) -> Ints {
        let (mask, bias) = (ty.mask(), bias(ty));
        let flip = |zeros: u64, ones: u64| {
            let known_sign = (zeros | ones) & bias;
            (zeros ^ known_sign, ones ^ known_sign)
        };
        let (zeros, ones) = flip(self.zeros & mask, self.ones & mask);
        let (low, high) = (self.low.max(ones), self.high.min(!zeros & mask));
        let shared = mask & !u64::MAX.unbounded_shr((low ^ high).leading_zeros());
        let (zeros, ones) = (zeros | (shared & !low), ones | (shared & low));
        let (low, high) = (low.max(ones), high.min(!zeros & mask));
        // Only something that always traps has no values at all.
        if low > high || zeros & ones != 0 {
            return Ints::any(ty);
        }
        let (zeros, ones) = flip(zeros, ones);
        Ints {
            zeros,
            ones,
            low,
            high,
        }
    }

    #[inline(always)]
    pub fn is_any(self, ty: Type) -> bool {
        self.zeros | self.ones | self.low | (self.high ^ ty.mask()) == 0
    }

    /// Whether the range is the whole type's.
    #[inline(always)]
    fn spans(self, ty: Type) -> bool {
        self.high - self.low == ty.mask()
    }

    #[inline(always)]
    pub fn single(self, ty: Type) -> Option<Value> {
        (self.low == self.high).then(|| Value::from_bits(ty, self.low ^ bias(ty)))
    }

    #[inline(always)]
    pub fn contains(self, value: Value) -> bool {
        let (bits, key) = (value.bits(), value.bits() ^ bias(value.ty()));
        bits & self.zeros == 0 && !bits & self.ones == 0 && self.low <= key && key <= self.high
    }

    #[inline(always)]
    pub fn bounds(self, ty: Type) -> (i128, i128) {
        let bias = i128::from(bias(ty));
        (i128::from(self.low) - bias, i128::from(self.high) - bias)
    }

    #[inline(always)]
    pub fn join(self, other: Ints) -> Ints {
        let range = Ints {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            ..self
        };
        range.with_bits(self.zeros & other.zeros, self.ones & other.ones)
    }

    #[inline(always)]
    fn complement(self, ty: Type) -> Ints {
        Ints {
            zeros: self.ones,
            ones: self.zeros,
            low: self.high ^ ty.mask(),
            high: self.low ^ ty.mask(),
        }
    }

    /// The known zeros and ones, extended to 64 bits as a cast would.
    #[inline(always)]
    fn extended_bits(self, ty: Type) -> (u64, u64) {
        let extend = |bits: u64| Value::from_bits(ty, bits).signed_bits() as u64;
        if ty.is_signed() {
            (extend(self.zeros), extend(self.ones))
        } else {
            (self.zeros | !ty.mask(), self.ones)
        }
    }
}

pub(super) fn unary(op: Unary, ty: Type, from: Type, a: Ints) -> Ints {
    let (low, high) = a.bounds(from);
    let may_be_one = !a.zeros & from.mask();
    let counts = |least: u32, most: u32| Ints::between(ty, least.into(), most.into());
    let spare = 64 - from.width();
    match op {
        Unary::Neg => sum(ty, Ints::exactly(Value::zero(ty)), a.complement(ty), 1).tightened(ty),
        Unary::Complement | Unary::Not => a.complement(ty),
        Unary::Abs if low >= 0 => a,
        Unary::Abs => Ints::between(ty, (-high).max(0), high.max(-low)),
        Unary::Clz => counts(
            may_be_one.leading_zeros() - spare,
            a.ones.leading_zeros() - spare,
        ),
        Unary::Ctz => counts(
            may_be_one.trailing_zeros().min(ty.width()),
            a.ones.trailing_zeros().min(ty.width()),
        ),
        Unary::Popcount => counts(a.ones.count_ones(), may_be_one.count_ones()),
        Unary::Bswap | Unary::BitReverse => {
            let moved = |bits: u64| fold_unary(op, ty, Value::from_bits(ty, bits)).bits();
            Ints::any(ty)
                .with_bits(moved(a.zeros), moved(a.ones))
                .tightened(ty)
        }
        Unary::Cast if ty.is_bool() => {
            Ints::of_truth((!a.contains(Value::zero(from))).then_some(true))
        }
        Unary::Cast | Unary::Bitcast => {
            let (zeros, ones) = a.extended_bits(from);
            Ints::wrapped(ty, low, high)
                .with_bits(zeros, ones)
                .tightened(ty)
        }
        Unary::Sqrt | Unary::Floor | Unary::Ceil | Unary::Trunc | Unary::Nearest => Ints::any(ty),
    }
}

#[inline(always)]
pub(super) fn binary(op: Binary, ty: Type, a: &Ints, right_type: Type, b: &Ints) -> Ints {
    use Binary::*;
    let any = Ints::any(ty);
    let exact = move |apply: fn(i128, i128) -> i128| exactly(ty, a, b, apply);
    let (a, b) = (*a, *b);
    let less = |a: Ints, b: Ints| (a.high < b.low || a.low >= b.high).then_some(a.high < b.low);
    let negate = |truth: Option<bool>| truth.map(|truth| !truth);
    let loose = match op {
        Add => sum(ty, a, b, 0),
        Sub => sum(ty, a, b.complement(ty), 1),
        Mul => product(ty, a, b),
        Div | FloorDiv | EuclidDiv => quotient(op, ty, a.bounds(ty), b.bounds(ty)),
        Rem | FloorMod | EuclidMod => remainder(op, ty, a.bounds(ty), b.bounds(ty)),
        And => {
            // Clearing bits only lowers a number that is not negative.
            let limit = |x: Ints| select_unpredictable(x.low >= bias(ty), x.high, any.high);
            Ints {
                high: limit(a).min(limit(b)),
                ..any
            }
            .with_bits(a.zeros | b.zeros, a.ones & b.ones)
        }
        Or => any.with_bits(a.zeros & b.zeros, a.ones | b.ones),
        Xor => any.with_bits(
            (a.zeros & b.zeros) | (a.ones & b.ones),
            (a.zeros & b.ones) | (a.ones & b.zeros),
        ),
        Shl => shifted_left(ty, a, counts(ty, right_type, b)),
        Shr => shifted_right(ty, a, counts(ty, right_type, b)),
        Rotl | Rotr => rotated(op, ty, a, counts(ty, right_type, b)),
        Min => Ints {
            high: a.high.min(b.high),
            ..a.join(b)
        },
        Max => Ints {
            low: a.low.max(b.low),
            ..a.join(b)
        },
        MulHi => match exact(i128::saturating_mul) {
            (_, i128::MAX) => any,
            (low, high) => Ints::wrapped(ty, low >> ty.width(), high >> ty.width()),
        },
        AddSat => saturated(ty, exact(i128::saturating_add)),
        SubSat => saturated(ty, exact(i128::saturating_sub)),
        AddOverflows => return overflows(ty, exact(i128::saturating_add)),
        SubOverflows => return overflows(ty, exact(i128::saturating_sub)),
        MulOverflows => return overflows(ty, exact(i128::saturating_mul)),
        CopySign | MinNum | MaxNum => any,
        Eq => return Ints::of_truth(negate(differ(a, b))),
        Ne => return Ints::of_truth(differ(a, b)),
        Lt => return Ints::of_truth(less(a, b)),
        Gt => return Ints::of_truth(less(b, a)),
        Le => return Ints::of_truth(negate(less(b, a))),
        Ge => return Ints::of_truth(negate(less(a, b))),
    };
    loose.tightened(ty)
}

#[inline(always)]
fn differ(a: Ints, b: Ints) -> Option<bool> {
    let apart = a.high < b.low || b.high < a.low || (a.zeros & b.ones) | (a.ones & b.zeros) != 0;
    (apart || (a.low == a.high && b.low == b.high)).then_some(apart)
}

/// The range of a result that is not reduced to the type.
#[inline(never)]
fn exactly(ty: Type, a: &Ints, b: &Ints, apply: fn(i128, i128) -> i128) -> (i128, i128) {
    over_corners(a.bounds(ty), b.bounds(ty), apply)
}

fn saturated(ty: Type, (low, high): (i128, i128)) -> Ints {
    let (least, greatest) = Ints::any(ty).bounds(ty);
    Ints::wrapped(ty, low.clamp(least, greatest), high.clamp(least, greatest))
}

/// Whether a number of this range lies outside the type.
fn overflows(ty: Type, (low, high): (i128, i128)) -> Ints {
    let (least, greatest) = Ints::any(ty).bounds(ty);
    let always = high < least || greatest < low;
    Ints::of_truth((always || (least <= low && high <= greatest)).then_some(always))
}

/// `a + b + carry`. A bit is known where both operands' bits and the carry into it are.
#[inline(always)]
fn sum(ty: Type, a: Ints, b: Ints, carry: u64) -> Ints {
    let most = (!a.zeros).wrapping_add(!b.zeros).wrapping_add(carry);
    let least = a.ones.wrapping_add(b.ones).wrapping_add(carry);
    let known_carries = !(most ^ a.zeros ^ b.zeros) | (least ^ a.ones ^ b.ones);
    let known = (a.zeros | a.ones) & (b.zeros | b.ones) & known_carries;
    let ((a_low, a_high), (b_low, b_high)) = (a.bounds(ty), b.bounds(ty));
    let carry = i128::from(carry);
    Ints::wrapped(ty, a_low + b_low + carry, a_high + b_high + carry)
        .with_bits(!least & known, least & known)
}

/// The range of a function that is monotonic in each operand.
#[inline(always)]
fn over_corners(
    a: (i128, i128),
    b: (i128, i128),
    apply: impl Fn(i128, i128) -> i128,
) -> (i128, i128) {
    let [w, x, y, z] = [
        apply(a.0, b.0),
        apply(a.0, b.1),
        apply(a.1, b.0),
        apply(a.1, b.1),
    ];
    (w.min(x).min(y.min(z)), w.max(x).max(y.max(z)))
}

#[inline(always)]
fn product(ty: Type, a: Ints, b: Ints) -> Ints {
    let fits_i128 = ty != Type::U64 || (a.high | b.high) >> 63 == 0;
    // The bits show a factor of zero.
    let range = if fits_i128 & !a.spans(ty) & !b.spans(ty) {
        let (low, high) = over_corners(a.bounds(ty), b.bounds(ty), |x, y| x * y);
        Ints::wrapped(ty, low, high)
    } else {
        Ints::any(ty)
    };
    let known = low_bits(((a.zeros | a.ones) & (b.zeros | b.ones)).trailing_ones());
    let bits = a.ones.wrapping_mul(b.ones);
    range.with_bits(
        (!bits & known) | low_bits(a.zeros.trailing_ones() + b.zeros.trailing_ones()),
        bits & known,
    )
}

fn quotient(op: Binary, ty: Type, a: (i128, i128), b: (i128, i128)) -> Ints {
    let (low, high) = match b {
        (0, 0) => return Ints::any(ty),
        (0.., _) => over_corners(a, (b.0.max(1), b.1), divide),
        (_, ..=0) => over_corners(a, (b.0, b.1.min(-1)), divide),
        _ => over_corners(a, (-1, 1), |x, sign| x * sign),
    };
    let rounds_otherwise = i128::from(op != Binary::Div && (a.0 < 0 || b.0 < 0));
    Ints::wrapped(ty, low - rounds_otherwise, high + rounds_otherwise)
}

/// Both magnitudes fit 64 bits, and that division is one instruction.
fn divide(x: i128, y: i128) -> i128 {
    let magnitude = i128::from(x.unsigned_abs() as u64 / y.unsigned_abs() as u64);
    if (x < 0) == (y < 0) {
        magnitude
    } else {
        -magnitude
    }
}

fn remainder(op: Binary, ty: Type, a: (i128, i128), b: (i128, i128)) -> Ints {
    let largest = (b.1.max(-b.0) - 1).max(0);
    let (low, high) = match (op, a.0 < 0) {
        (Binary::FloorMod, negative) if negative || b.0 < 0 => ((b.0 + 1).min(0), (b.1 - 1).max(0)),
        (Binary::EuclidMod, true) => (0, largest),
        _ => (a.0.clamp(-largest, 0), a.1.clamp(0, largest)),
    };
    Ints::wrapped(ty, low, high)
}

/// The least and the greatest count, once it is taken modulo the width.
#[inline(always)]
fn counts(ty: Type, count_type: Type, count: Ints) -> (u32, u32) {
    let width = ty.width();
    match count.bounds(count_type) {
        (low @ 0.., high) if high < i128::from(width) => (low as u32, high as u32),
        _ if width.is_power_of_two() => {
            let may_be_one = !count.zeros & count_type.mask();
            (
                count.ones as u32 & (width - 1),
                may_be_one as u32 & (width - 1),
            )
        }
        _ => (0, width - 1),
    }
}

#[inline(always)]
fn shifted_left(ty: Type, a: Ints, (least, most): (u32, u32)) -> Ints {
    let range = if a.spans(ty) {
        Ints::any(ty)
    } else {
        let (low, high) = a.bounds(ty);
        let [least, most] = [least, most].map(|count| i128::from(1u64 << count));
        Ints::wrapped(
            ty,
            (low * least).min(low * most),
            (high * least).max(high * most),
        )
    };
    if least == most {
        range.with_bits(a.zeros << least | low_bits(least), a.ones << least)
    } else {
        range.with_bits(low_bits(a.zeros.trailing_ones() + least), 0)
    }
}

#[inline(always)]
fn shifted_right(ty: Type, a: Ints, (least, most): (u32, u32)) -> Ints {
    // A key is its number plus the bias, which has no low bits to lose.
    let key = |key: u64, count: u32| (key >> count) + (bias(ty) - (bias(ty) >> count));
    let (zeros, ones) = a.extended_bits(ty);
    let (zeros, ones) = match ty.is_signed() {
        true => (
            (zeros as i64 >> least) as u64,
            (ones as i64 >> least) as u64,
        ),
        false => (!(!zeros >> least), ones >> least),
    };
    let known = select_unpredictable(least == most, u64::MAX, 0);
    Ints {
        zeros: zeros & known,
        ones: ones & known,
        low: key(a.low, least).min(key(a.low, most)),
        high: key(a.high, least).max(key(a.high, most)),
    }
}

#[inline(always)]
fn rotated(op: Binary, ty: Type, a: Ints, (least, most): (u32, u32)) -> Ints {
    let left_by = if op == Binary::Rotr {
        (ty.width() - least) % ty.width()
    } else {
        least
    };
    let rotate = |bits: u64| bits << left_by | bits.unbounded_shr(ty.width() - left_by);
    if least == most {
        Ints::any(ty).with_bits(rotate(a.zeros), rotate(a.ones))
    } else if a.zeros == ty.mask() || a.ones == ty.mask() {
        a
    } else {
        Ints::any(ty)
    }
}
