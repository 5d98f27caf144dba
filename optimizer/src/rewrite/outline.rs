//! The top of a subtree, which rules out most rules and passes before any is tried.

use super::notes::Note;
use super::{Code, Codes};
use crate::ir::{Allowances, Type};

pub(super) const PLACES: usize = 8;

/// Something for each place near a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Places<T> {
    pub user: T,
    pub operands: [T; 3],
    /// For each of the first two operands, its own first two.
    pub below: [[T; 2]; 2],
}

impl<T: Copy> Places<T> {
    pub(super) const fn filled_with(item: T) -> Places<T> {
        Places {
            user: item,
            operands: [item; 3],
            below: [[item; 2]; 2],
        }
    }

    #[inline(always)]
    pub(super) fn listed(self) -> [T; PLACES] {
        let ([a, b, c], [[d, e], [f, g]]) = (self.operands, self.below);
        [self.user, a, b, c, d, e, f, g]
    }
}

/// A set of the ways in which a node's first two operands may stand to each other.
pub(crate) type Relations = usize;
pub(super) const RELATION_SETS: usize = 64;
pub(crate) const SAME_OPERANDS: Relations = 1;
pub(crate) const LEFT_IN_RIGHT: Relations = 2;
pub(crate) const RIGHT_IN_LEFT: Relations = 4;
pub(crate) const INSIDE_BOTH: Relations = 8;
pub(crate) const HARDER_RIGHT: Relations = 16;
/// The run has some allowance.
pub(crate) const EXCUSED: Relations = 32;

/// Nothing is asked of an operand that the operator lacks, so any note serves for one.
#[derive(Clone, Copy)]
pub(crate) struct Outline<'a> {
    pub(super) allowances: Allowances,
    pub(super) user: Code,
    pub(super) operands: [&'a Note; 3],
}

impl Outline<'_> {
    #[inline(always)]
    pub fn first_type(self) -> Type {
        self.operands[0].ty
    }

    #[inline(always)]
    pub(super) fn codes(self) -> Places<Code> {
        let [left, right, third] = self.operands;
        Places {
            user: self.user,
            operands: [left.code, right.code, third.code],
            below: [left.operand_codes, right.operand_codes],
        }
    }

    #[inline(always)]
    pub(super) fn relations(self) -> Relations {
        let [left, right, _] = self.operands;
        let is_in = |hash: u16, [first, second]: [u16; 2]| (hash == first) | (hash == second);
        let in_right = |hash: u16| is_in(hash, right.operand_hashes);
        let [a, b] = left.operand_hashes;
        (SAME_OPERANDS * usize::from(left.hash == right.hash))
            | (LEFT_IN_RIGHT * usize::from(in_right(left.hash as u16)))
            | (RIGHT_IN_LEFT * usize::from(is_in(right.hash as u16, left.operand_hashes)))
            | (INSIDE_BOTH * usize::from(in_right(a) | in_right(b)))
            | (EXCUSED * usize::from(!self.allowances.is_empty()))
            | (HARDER_RIGHT * usize::from(left.degree < right.degree))
    }
}

/// What a rule or a pass asks of an outline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Demand {
    pub codes: Places<Codes>,
    pub relations: Relations,
}

impl Demand {
    pub const NOTHING: Demand = Demand {
        codes: Places::filled_with(Codes::ALL),
        relations: 0,
    };
    pub const IMPOSSIBLE: Demand = Demand {
        codes: Places::filled_with(Codes::NONE),
        relations: 0,
    };

    /// The same, with the first two operands exchanged.
    pub fn turned(mut self) -> Demand {
        self.codes.operands.swap(0, 1);
        self.codes.below.swap(0, 1);
        if (self.relations & LEFT_IN_RIGHT == 0) != (self.relations & RIGHT_IN_LEFT == 0) {
            self.relations ^= LEFT_IN_RIGHT | RIGHT_IN_LEFT;
        }
        self
    }
}
