//! Scalar types.

use std::fmt;
use std::str::FromStr;

use super::{FloatFormat, U256, UnknownName};

/// The width less one.
const WIDTH_BITS: u16 = 0x00ff;
const UNSIGNED: u16 = 0x0000;
const SIGNED: u16 = 0x0100;
const FLOAT: u16 = 0x0200;
/// Also the kind of `bf16`, since `f16` has its place among the floats.
const BOOL: u16 = 0x0300;

/// The type of a value: `iN`, `uN`, `f16`, `bf16`, `f32`, `f64` or `bool`.
///
/// A pointer is an unsigned integer of the target's pointer width. Other types
/// may be added, and the order of types means nothing.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(u16);

impl Type {
    /// `bool`
    pub const BOOL: Type = Type(BOOL);
    /// `i8`
    pub const I8: Type = Type(SIGNED | 7);
    /// `i16`
    pub const I16: Type = Type(SIGNED | 15);
    /// `i32`
    pub const I32: Type = Type(SIGNED | 31);
    /// `i64`
    pub const I64: Type = Type(SIGNED | 63);
    /// `i128`
    pub const I128: Type = Type(SIGNED | 127);
    /// `i256`
    pub const I256: Type = Type(SIGNED | 255);
    /// `u8`
    pub const U8: Type = Type(UNSIGNED | 7);
    /// `u16`
    pub const U16: Type = Type(UNSIGNED | 15);
    /// `u32`
    pub const U32: Type = Type(UNSIGNED | 31);
    /// `u64`
    pub const U64: Type = Type(UNSIGNED | 63);
    /// `u128`
    pub const U128: Type = Type(UNSIGNED | 127);
    /// `u256`
    pub const U256: Type = Type(UNSIGNED | 255);
    /// `f16`, IEEE 754's binary16
    pub const F16: Type = Type(FLOAT | 15);
    /// `bf16`, which has the exponent of an `f32` and eight digits
    pub const BF16: Type = Type(BOOL | 15);
    /// `f32`
    pub const F32: Type = Type(FLOAT | 31);
    /// `f64`
    pub const F64: Type = Type(FLOAT | 63);
}

impl Type {
    /// The integer type of this signedness and width, if the width is supported (1 to 256).
    pub const fn int(signed: bool, width: u32) -> Option<Type> {
        if width == 0 || width > 256 {
            return None;
        }
        let kind = if signed { SIGNED } else { UNSIGNED };
        Some(Type(kind | (width - 1) as u16))
    }

    /// The number of bits; 1 for `bool`.
    #[inline]
    pub const fn width(self) -> u32 {
        (self.0 & WIDTH_BITS) as u32 + 1
    }

    /// Whether this is `iN` or `uN`.
    #[inline]
    pub const fn is_int(self) -> bool {
        self.0 < FLOAT
    }

    /// Whether this is `iN`.
    #[inline]
    pub const fn is_signed(self) -> bool {
        self.0 & !WIDTH_BITS == SIGNED
    }

    /// Whether this is `uN`.
    #[inline]
    pub const fn is_unsigned(self) -> bool {
        self.0 < SIGNED
    }

    /// Whether this is a floating-point type.
    #[inline]
    pub const fn is_float(self) -> bool {
        (self.0 >= FLOAT) & (self.0 != BOOL)
    }

    /// Whether this is `bool`.
    #[inline]
    pub const fn is_bool(self) -> bool {
        self.0 == BOOL
    }
}

#[doc(hidden)]
impl Type {
    /// The widths that classes name, in the order in which results are listed.
    pub const STANDARD: [Type; 11] = [
        Type::I8,
        Type::I16,
        Type::I32,
        Type::I64,
        Type::U8,
        Type::U16,
        Type::U32,
        Type::U64,
        Type::F32,
        Type::F64,
        Type::BOOL,
    ];

    /// One more than the largest [`Type::index`].
    pub const COUNT: usize = 1024;

    /// Whether this is an integer of more than 64 bits. What takes or gives a `u64` panics on one,
    /// in every build, rather than lose the rest.
    #[inline]
    pub const fn is_wide(self) -> bool {
        self.0 & WIDTH_BITS >= 64
    }

    /// The low `width` bits, of a type that is not wide.
    #[inline]
    #[track_caller]
    pub const fn mask(self) -> u64 {
        self.assert_narrow();
        u64::MAX >> (64 - self.width())
    }

    #[inline]
    #[track_caller]
    pub const fn top_bit(self) -> u64 {
        self.assert_narrow();
        1 << (self.width() - 1)
    }

    #[inline]
    #[track_caller]
    pub(super) const fn assert_narrow(self) {
        assert!(!self.is_wide(), "a wide integer is taken for 64 bits");
    }

    /// As [`Type::mask`], for any type.
    #[inline]
    pub fn wide_mask(self) -> U256 {
        U256::MAX >> (256 - self.width())
    }

    /// As [`Type::top_bit`], for any type.
    #[inline]
    pub fn wide_top_bit(self) -> U256 {
        U256::ONE << (self.width() - 1)
    }

    /// The bytes that a value takes in memory: its own, rounded up to a power of two.
    #[inline]
    pub const fn size(self) -> u64 {
        self.width().div_ceil(8).next_power_of_two() as u64
    }

    /// The integer type of the same width.
    #[inline]
    pub const fn with_sign(self, signed: bool) -> Type {
        Type(self.0 & WIDTH_BITS | if signed { SIGNED } else { UNSIGNED })
    }

    /// Whether a class such as `any` holds this type.
    #[inline]
    pub const fn is_standard(self) -> bool {
        static IS_STANDARD: [bool; Type::COUNT] = {
            let (mut table, mut rest) = ([false; Type::COUNT], Type::STANDARD.as_slice());
            while let [ty, others @ ..] = rest {
                (table[ty.index()], rest) = (true, others);
            }
            table
        };
        IS_STANDARD[self.index()]
    }

    #[inline]
    pub const fn float_format(self) -> Option<FloatFormat> {
        match self {
            Type::F16 => Some(FloatFormat::Half),
            Type::BF16 => Some(FloatFormat::Brain),
            Type::F32 => Some(FloatFormat::Single),
            Type::F64 => Some(FloatFormat::Double),
            _ => None,
        }
    }

    /// The format of a type that is known to be a float.
    #[inline]
    pub const fn format(self) -> FloatFormat {
        self.float_format().expect("the type is a float")
    }

    /// A key for tables.
    #[inline]
    pub const fn index(self) -> usize {
        // The remainder changes nothing, and spares a table of that length its bounds check.
        self.0 as usize % Type::COUNT
    }

    pub fn named(name: &str) -> Option<Type> {
        match name {
            "bool" => return Some(Type::BOOL),
            "f16" => return Some(Type::F16),
            "bf16" => return Some(Type::BF16),
            "f32" => return Some(Type::F32),
            "f64" | "double" => return Some(Type::F64),
            _ => {}
        }
        let (signed, digits) = match name.strip_suffix("_t") {
            Some(stem) => {
                let digits = stem.strip_prefix('u').unwrap_or(stem).strip_prefix("int")?;
                matches!(digits, "8" | "16" | "32" | "64").then_some(())?;
                (!stem.starts_with('u'), digits)
            }
            None => (name.starts_with('i'), name.strip_prefix(['i', 'u'])?),
        };
        if digits.starts_with(['0', '+']) {
            return None;
        }
        Type::int(signed, digits.parse().ok()?)
    }
}

impl FromStr for Type {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Type, UnknownName> {
        Type::named(name).ok_or_else(|| {
            UnknownName::new(
                "type",
                name,
                "i1 to i256, u1 to u256, f16, bf16, f32, f64 or bool",
            )
        })
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = match self.0 & !WIDTH_BITS {
            UNSIGNED => 'u',
            SIGNED => 'i',
            FLOAT => 'f',
            _ if self.is_bool() => return f.pad("bool"),
            _ => return f.pad("bf16"),
        };
        f.pad(&format!("{letter}{}", self.width()))
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
