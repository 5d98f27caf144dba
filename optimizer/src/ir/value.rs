//! Constants.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::{FloatFormat, I256, Type, U256};

/// A typed constant. Equality tells `-0.0` from `0.0`, and all NaNs are one value.
///
/// ```
/// use exprove_optimizer::{Type, Value};
///
/// let nibble: Type = "u4".parse()?;
/// assert_eq!(Value::int(nibble, 15).and_then(Value::to_int), Some(15));
/// assert_eq!(Value::int(nibble, 16), None);
/// assert_eq!(Value::from(true).to_bool(), Some(true));
/// assert_ne!(Value::from(0.0), Value::from(-0.0));
/// # Ok::<(), exprove_optimizer::UnknownName>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Value {
    ty: Type,
    bits: u64,
    /// The bits from 64 up, the lowest first. Those past the width are zero.
    high: [u64; 3],
}

impl Value {
    /// The number `n` at an integer type, if it is in range.
    pub fn int(ty: Type, n: i128) -> Option<Value> {
        let value = Value::wrapped(ty, n);
        (value.to_int() == Some(n)).then_some(value)
    }

    /// The integer of type `ty` with these bytes in two's complement, the lowest first. There must
    /// be just enough of them for the width, with any spare bits zero.
    ///
    /// ```
    /// use exprove_optimizer::{Type, Value};
    ///
    /// let greatest = Value::from_le_bytes(Type::U256, &[0xff; 32]).unwrap();
    /// assert_eq!(greatest.to_int(), None);
    /// assert_eq!(greatest.to_le_bytes(), Some(vec![0xff; 32]));
    /// assert_eq!(Value::from_le_bytes(Type::I256, &[0xff; 32]), Value::int(Type::I256, -1));
    /// assert_eq!(Value::from_le_bytes(Type::U256, &[0xff; 31]), None);
    /// ```
    pub fn from_le_bytes(ty: Type, bytes: &[u8]) -> Option<Value> {
        let mut padded = [0; 32];
        padded.get_mut(..bytes.len())?.copy_from_slice(bytes);
        let value = Value::from_wide(ty, U256::from_le_bytes(padded));
        (value.to_le_bytes()? == bytes).then_some(value)
    }

    /// What [`Value::from_le_bytes`] takes, if this is an integer.
    pub fn to_le_bytes(self) -> Option<Vec<u8>> {
        let length = self.ty.width().div_ceil(8) as usize;
        (self.ty.is_int()).then(|| self.wide_bits().to_le_bytes()[..length].to_vec())
    }

    /// The value's type.
    #[inline]
    pub fn ty(self) -> Type {
        self.ty
    }

    /// The number, if this is an integer that an `i128` holds.
    pub fn to_int(self) -> Option<i128> {
        if !self.ty.is_wide() {
            return self.ty.is_int().then(|| self.integer());
        }
        let n = self.extended().as_i128();
        (n.unsigned_abs() == self.magnitude() && (n < 0) == self.is_negative()).then_some(n)
    }

    /// The number, if this is a float that an `f64` holds exactly, as all do so far.
    #[inline]
    pub fn to_float(self) -> Option<f64> {
        self.ty.is_float().then(|| self.float())
    }

    /// The truth value, if this is a `bool`.
    pub fn to_bool(self) -> Option<bool> {
        self.ty.is_bool().then_some(self.bits != 0)
    }
}

#[doc(hidden)]
impl Value {
    /// Keeps the type's low bits, and makes a NaN the canonical one. The type is not wide.
    #[inline(always)]
    #[track_caller]
    pub fn from_bits(ty: Type, bits: u64) -> Value {
        let mut bits = bits & ty.mask();
        if ty.is_float() && bits & (ty.mask() >> 1) > ty.format().infinity() {
            bits = ty.format().quiet_nan();
        }
        Value::from_canonical_bits(ty, bits)
    }

    #[inline(always)]
    pub(crate) fn from_canonical_bits(ty: Type, bits: u64) -> Value {
        let high = [0; 3];
        Value { ty, bits, high }
    }

    /// Rounds `x` to a float type.
    #[inline]
    pub fn from_float(ty: Type, x: f64) -> Value {
        let format = ty.format();
        let bits = if x.is_nan() {
            format.quiet_nan()
        } else {
            format.encode(x)
        };
        Value::from_canonical_bits(ty, bits)
    }

    /// `0`, `0.0` or `false`.
    #[inline]
    pub fn zero(ty: Type) -> Value {
        Value::from_canonical_bits(ty, 0)
    }

    /// `1`, `1.0` or `true`.
    pub fn one(ty: Type) -> Value {
        if ty.is_float() {
            Value::from_float(ty, 1.0)
        } else {
            Value::from_canonical_bits(ty, 1)
        }
    }

    /// The least finite value.
    #[inline]
    pub fn min_of(ty: Type) -> Value {
        match ty.float_format() {
            Some(format) => Value::from_bits(ty, ty.top_bit() | (format.infinity() - 1)),
            _ if ty.is_signed() && ty.is_wide() => Value::from_wide(ty, ty.wide_top_bit()),
            _ if ty.is_signed() => Value::from_canonical_bits(ty, ty.top_bit()),
            _ => Value::zero(ty),
        }
    }

    /// The greatest finite value.
    #[inline]
    pub fn max_of(ty: Type) -> Value {
        match ty.float_format() {
            Some(format) => Value::from_bits(ty, format.infinity() - 1),
            _ if ty.is_wide() => Value::from_wide(ty, !Value::min_of(ty).wide_bits()),
            _ => Value::from_canonical_bits(ty, ty.mask() >> u32::from(ty.is_signed())),
        }
    }

    /// The bit pattern, zero-extended. Like the next two, it panics on a wide integer.
    #[inline]
    #[track_caller]
    pub fn bits(self) -> u64 {
        self.ty.assert_narrow();
        self.bits
    }

    /// The bit pattern, sign-extended whatever the type.
    #[inline]
    #[track_caller]
    pub fn signed_bits(self) -> i64 {
        self.ty.assert_narrow();
        let spare = 64 - self.ty.width();
        ((self.bits << spare) as i64) >> spare
    }

    /// The number that an integer or a `bool` stands for.
    #[inline]
    #[track_caller]
    pub fn integer(self) -> i128 {
        if self.ty.is_signed() {
            self.signed_bits().into()
        } else {
            self.bits().into()
        }
    }

    /// Whether this value and `high`, of the same type, are the ends of a range that is not empty.
    /// There `-0.0` is below `0.0`, and a NaN has no place.
    pub fn ends_range_at(self, high: Value) -> bool {
        if self.ty.is_int() && !self.ty.is_wide() {
            self.integer() <= high.integer()
        } else if self.ty.is_float() {
            self.float() <= high.float() && self.float().total_cmp(&high.float()).is_le()
        } else {
            self.rank() <= high.rank()
        }
    }

    #[inline]
    pub fn is_nan(self) -> bool {
        self.to_float().is_some_and(f64::is_nan)
    }

    /// Whether this is `0`, `false` or either zero of a float.
    #[inline]
    pub fn is_zero(self) -> bool {
        self == Value::zero(self.ty) || self.to_float() == Some(0.0)
    }

    /// The number that a float stands for.
    #[inline]
    pub fn float(self) -> f64 {
        self.ty.format().decode(self.bits)
    }
}

/// For values of any width.
#[doc(hidden)]
impl Value {
    /// As [`Value::from_bits`].
    #[inline(always)]
    pub fn from_wide(ty: Type, bits: U256) -> Value {
        if !ty.is_wide() {
            return Value::from_bits(ty, bits.as_u64());
        }
        let (high, low) = (bits & ty.wide_mask()).into_words();
        Value {
            ty,
            bits: low as u64,
            high: [low >> 64, high, high >> 64].map(|word| word as u64),
        }
    }

    /// The value whose bits are the low ones of `n` in two's complement.
    #[inline]
    pub fn wrapped(ty: Type, n: i128) -> Value {
        Value::from_wide(ty, I256::new(n).as_u256())
    }

    /// The bit pattern, zero-extended.
    #[inline]
    pub fn wide_bits(self) -> U256 {
        let join = |high: u64, low: u64| u128::from(high) << 64 | u128::from(low);
        U256::from_words(
            join(self.high[2], self.high[1]),
            join(self.high[0], self.bits),
        )
    }

    /// The lowest 64 bits, where the rest does not matter, as in a hash.
    #[inline]
    pub fn low_bits(self) -> u64 {
        self.bits
    }

    /// The bit pattern, sign-extended whatever the type.
    #[inline]
    pub fn signed_wide_bits(self) -> I256 {
        if !self.ty.is_wide() {
            return self.signed_bits().into();
        }
        let spare = 256 - self.ty.width();
        (self.wide_bits() << spare).as_i256() >> spare
    }

    /// The bit pattern, extended as a cast would.
    #[inline]
    pub fn extended(self) -> U256 {
        match self.ty.is_signed() {
            true => self.signed_wide_bits().as_u256(),
            false => self.wide_bits(),
        }
    }

    /// Whether this is an integer below zero.
    #[inline]
    pub fn is_negative(self) -> bool {
        self.ty.is_signed() && self.signed_wide_bits().is_negative()
    }

    /// An integer's distance from zero.
    #[inline]
    pub fn magnitude(self) -> U256 {
        match self.ty.is_signed() {
            true => self.signed_wide_bits().unsigned_abs(),
            false => self.wide_bits(),
        }
    }

    /// The integer of this sign and magnitude, if it is in range.
    pub fn from_magnitude(ty: Type, negative: bool, magnitude: U256) -> Option<Value> {
        let bits = if negative {
            magnitude.wrapping_neg()
        } else {
            magnitude
        };
        let value = Value::from_wide(ty, bits);
        let has_sign = value.is_negative() == negative || magnitude == 0;
        (ty.is_int() && has_sign && value.magnitude() == magnitude).then_some(value)
    }

    /// How many integers of its type lie below this one.
    #[inline]
    pub fn rank(self) -> U256 {
        self.wide_bits() ^ Value::min_of(self.ty).wide_bits()
    }

    /// The same bits at another type, cut off or with zeros above.
    #[inline]
    pub fn reinterpreted(self, ty: Type) -> Value {
        Value::from_wide(ty, self.wide_bits())
    }

    /// With `step` added to the bit pattern, which wraps.
    #[inline]
    pub fn stepped(self, step: i64) -> Value {
        Value::from_wide(self.ty, self.wide_bits().wrapping_add_signed(step.into()))
    }
}

impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.ty, self.bits).hash(state);
        if self.ty.is_wide() {
            self.high.hash(state);
        }
    }
}

macro_rules! value_from {
    ($($native:ty => $ty:ident),*) => {$(
        impl From<$native> for Value {
            #[inline]
            fn from(n: $native) -> Value {
                Value::wrapped(Type::$ty, n as i128)
            }
        }
    )*};
}

value_from!(bool => BOOL, i8 => I8, i16 => I16, i32 => I32, i64 => I64);
value_from!(u8 => U8, u16 => U16, u32 => U32, u64 => U64);
value_from!(i128 => I128, u128 => U128);

impl From<f32> for Value {
    #[inline]
    fn from(x: f32) -> Value {
        Value::from_bits(Type::F32, x.to_bits().into())
    }
}

impl From<f64> for Value {
    #[inline]
    fn from(x: f64) -> Value {
        Value::from_bits(Type::F64, x.to_bits())
    }
}

/// The language's own spelling: `-1`, `2.0`, `-0.0`, `nan`, `true`.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A float's `Debug` is the shortest text that reads back, always with a point or an exponent.
        match self.ty.float_format() {
            None if self.ty.is_bool() => fmt::Display::fmt(&(self.bits != 0), f),
            None if self.ty.is_wide() => {
                f.pad_integral(!self.is_negative(), "", &self.magnitude().to_string())
            }
            None => fmt::Display::fmt(&self.integer(), f),
            _ if self.is_nan() => f.pad("nan"),
            Some(format @ (FloatFormat::Half | FloatFormat::Brain)) => {
                fmt::Debug::fmt(&format.shortest(self.float()), f)
            }
            Some(FloatFormat::Single) => fmt::Debug::fmt(&(self.float() as f32), f),
            Some(FloatFormat::Double) => fmt::Debug::fmt(&self.float(), f),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}){self}", self.ty)
    }
}
