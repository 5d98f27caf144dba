//! The differences that a user may excuse.

use std::fmt;
use std::ops::BitOr;
use std::str::FromStr;

use super::UnknownName;

/// A set of excuses for a difference between BEFORE and AFTER. Join them with `|`.
///
/// It parses from a list such as `nsz,nnan`, `fast-math` or `all`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Allowances(u8);

impl Allowances {
    /// Nothing is excused.
    pub const NONE: Allowances = Allowances(0);
    /// Excuses inputs on which BEFORE overflows a signed operation.
    pub const NO_OVERFLOW: Allowances = Allowances(1);
    /// Excuses inputs on which either side overflows. The optimizer refuses it.
    pub const UNBOUNDED: Allowances = Allowances(2);
    /// Excuses inputs on which BEFORE divides an integer by zero.
    pub const NO_DIV_ZERO: Allowances = Allowances(4);
    /// Excuses inputs on which an operation of BEFORE takes or gives a NaN.
    pub const NNAN: Allowances = Allowances(8);
    /// Excuses inputs on which an operation of BEFORE takes or gives an infinity.
    pub const NINF: Allowances = Allowances(16);
    /// Excuses the sign of a zero.
    pub const NSZ: Allowances = Allowances(32);
    /// Excuses rounding: the sides must be equal over the reals. Implies the three before it.
    pub const REASSOC: Allowances = Allowances(64);
    /// As `REASSOC`, which it implies, and nothing is rounded to be compared or chosen either, even
    /// in a guard.
    pub const REALS: Allowances = Allowances(128);
    /// The four allowances for floats.
    pub const FAST_MATH: Allowances = Allowances(8 | 16 | 32 | 64);
    /// All but `UNBOUNDED` and `REALS`.
    pub const ALL: Allowances = Allowances(1 | 4 | Allowances::FAST_MATH.0);

    const NAMED: [(&str, Allowances); 8] = [
        ("no-overflow", Allowances::NO_OVERFLOW),
        ("unbounded", Allowances::UNBOUNDED),
        ("no-div-zero", Allowances::NO_DIV_ZERO),
        ("nnan", Allowances::NNAN),
        ("ninf", Allowances::NINF),
        ("nsz", Allowances::NSZ),
        ("reassoc", Allowances::REASSOC),
        ("reals", Allowances::REALS),
    ];

    /// Whether each of `other` is in this set, or implied by one that is.
    #[inline]
    pub fn contains(self, other: Allowances) -> bool {
        if self.is_empty() {
            return other.is_empty();
        }
        let mut implied = self.0;
        if self.0 & (Allowances::REASSOC.0 | Allowances::REALS.0) != 0 {
            implied |= Allowances::FAST_MATH.0;
        }
        if self.0 & Allowances::UNBOUNDED.0 != 0 {
            implied |= Allowances::NO_OVERFLOW.0;
        }
        other.0 & !implied == 0
    }

    /// Whether nothing is excused.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

#[doc(hidden)]
impl Allowances {
    /// The single allowances that were stated, without those that they imply.
    pub fn each(self) -> impl Iterator<Item = Allowances> {
        let singles = Allowances::NAMED.into_iter().map(|named| named.1);
        singles.filter(move |single| self.0 & single.0 != 0)
    }

    pub fn without(self, other: Allowances) -> Allowances {
        Allowances(self.0 & !other.0)
    }
}

impl BitOr for Allowances {
    type Output = Allowances;

    fn bitor(self, other: Allowances) -> Allowances {
        Allowances(self.0 | other.0)
    }
}

impl FromStr for Allowances {
    type Err = UnknownName;

    fn from_str(list: &str) -> Result<Allowances, UnknownName> {
        const CHOICES: &str = "no-overflow, unbounded, no-div-zero, nnan, ninf, nsz, reassoc, reals, fast-math or all";
        let groups = [
            ("none", Allowances::NONE),
            ("fast-math", Allowances::FAST_MATH),
            ("all", Allowances::ALL),
        ];
        let mut names = list
            .split(',')
            .map(str::trim)
            .filter(|name| !name.is_empty());
        names.try_fold(Allowances::NONE, |set, name| {
            let found = Allowances::NAMED
                .iter()
                .chain(&groups)
                .find(|named| named.0 == name);
            let found = found.ok_or_else(|| UnknownName::new("allowance", name, CHOICES))?;
            Ok(set | found.1)
        })
    }
}

/// A list with commas, or `none`.
impl fmt::Display for Allowances {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stated = Allowances::NAMED
            .iter()
            .filter(|named| self.0 & named.1.0 != 0);
        let names: Vec<&str> = stated.map(|named| named.0).collect();
        f.pad(&if names.is_empty() {
            "none".to_owned()
        } else {
            names.join(",")
        })
    }
}

impl fmt::Debug for Allowances {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
