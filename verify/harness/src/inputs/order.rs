//! The values that a variable may take, numbered from least to greatest.

use exprove_optimizer::internals::{Symbol, Type};

/// A run of keys. Keys compare as their values do, and floats have their NaNs at both ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Domain {
    ty: Type,
    least_key: u64,
    /// One less than the number of values.
    pub span: u64,
}

impl Domain {
    pub fn of(symbol: &Symbol, ty: Type) -> Domain {
        let whole = Domain {
            ty,
            least_key: 0,
            span: ty.mask(),
        };
        symbol.range.map_or(whole, |(low, high)| {
            let least_key = whole.rank(low.bits());
            let span = whole.rank(high.bits()).saturating_sub(least_key);
            Domain {
                ty,
                least_key,
                span,
            }
        })
    }

    /// How many values lie below these bits. It exceeds `span` for one outside the domain.
    #[inline]
    pub fn rank(self, bits: u64) -> u64 {
        let bits = bits & self.ty.mask();
        let key = bits ^ self.flipped_bits(bits & self.ty.top_bit() != 0);
        key.wrapping_sub(self.least_key)
    }

    #[inline]
    pub fn bits_at(self, rank: u64) -> u64 {
        let key = self.least_key.wrapping_add(rank);
        key ^ self.flipped_bits(key & self.ty.top_bit() == 0)
    }

    #[inline]
    fn flipped_bits(self, negative: bool) -> u64 {
        let ty = self.ty;
        let sign = if ty.is_signed() | ty.is_float() {
            ty.top_bit()
        } else {
            0
        };
        if ty.is_float() & negative {
            ty.mask()
        } else {
            sign
        }
    }
}
