//! The values that a variable may take, numbered from least to greatest.

use exprove_optimizer::internals::{Symbol, Type};

/// A run of keys. Keys compare as their values do, and floats have their NaNs at both ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Domain {
    mask: u64,
    /// The top bit, if the type has a sign.
    sign: u64,
    /// The bits that run backwards in a negative number: a float's magnitude.
    backwards: u64,
    least_key: u64,
    /// One less than the number of values.
    pub span: u64,
}

impl Domain {
    pub fn of(symbol: &Symbol, ty: Type) -> Domain {
        let whole = Domain {
            mask: ty.mask(),
            sign: if ty.is_signed() || ty.is_float() {
                ty.top_bit()
            } else {
                0
            },
            backwards: if ty.is_float() { ty.mask() >> 1 } else { 0 },
            least_key: 0,
            span: ty.mask(),
        };
        symbol.range.map_or(whole, |(low, high)| {
            let least_key = whole.rank(low.bits());
            let span = whole.rank(high.bits()).saturating_sub(least_key);
            Domain {
                least_key,
                span,
                ..whole
            }
        })
    }

    /// How many values lie below these bits. It exceeds `span` for one outside the domain.
    #[inline(always)]
    pub fn rank(self, bits: u64) -> u64 {
        (self.straightened(bits & self.mask) ^ self.sign).wrapping_sub(self.least_key)
    }

    #[inline(always)]
    pub fn bits_at(self, rank: u64) -> u64 {
        self.straightened(self.least_key.wrapping_add(rank) ^ self.sign)
    }

    #[inline(always)]
    fn straightened(self, bits: u64) -> u64 {
        bits ^ if bits & self.sign == 0 {
            0
        } else {
            self.backwards
        }
    }
}
