//! What the optimizer has worked out about each node that it has passed.

use std::ops::{BitOr, Index, IndexMut};

use super::edges::Edges;
use super::{Code, Outline};
use crate::analysis::{Effects, Facts};
use crate::ir::{Allowances, NodeId, Semantics, SymbolId, Tree, Type, Value};
use crate::target::{Degree, Knowledge};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Flags(u16);

impl Flags {
    pub(super) const NONE: Flags = Flags(0);
    /// Nothing is known of its value, which is an integer of up to 64 bits or a `bool`.
    pub const UNKNOWN: Flags = Flags(1);
    /// The analysis knows its value.
    pub const SINGLE: Flags = Flags(2);
    /// The root of an arranged cluster that is too wide to be taken apart again and again.
    pub const WIDE: Flags = Flags(16);

    // The rest speak of a whole subtree.
    const INHERITED: u16 = 0xff00;
    /// It may trap, even given `no-div-zero` of its marked nodes.
    pub(super) const TRAPS_UNEXCUSED: Flags = Flags(1 << 8);
    pub const HAS_MARKS: Flags = Flags(1 << 9);
    /// A rule that waits for the late phase matches somewhere in it.
    pub const DEFERRED: Flags = Flags(1 << 10);
    /// Outside `wrap`, where `Effects::may_trap` covers both: it may really trap, and it may be
    /// undefined or give a value that is not compared.
    pub(super) const TRAPS: Flags = Flags(1 << 11);
    pub(super) const UNDEFINED: Flags = Flags(1 << 12);
    /// Outside `wrap`: it holds an operation on constants that gives no value.
    pub(super) const UNFOLDABLE: Flags = Flags(1 << 13);

    #[inline(always)]
    pub fn when(self, holds: bool) -> Flags {
        Flags(self.0 * u16::from(holds))
    }

    /// Those that a node's user has too.
    #[inline(always)]
    pub(super) fn inherited(self) -> Flags {
        Flags(self.0 & Flags::INHERITED)
    }
}

impl BitOr for Flags {
    type Output = Flags;

    #[inline(always)]
    fn bitor(self, other: Flags) -> Flags {
        Flags(self.0 | other.0)
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Note {
    pub facts: Facts,
    /// The same for subtrees that differ only in the order and grouping of commuting operands.
    pub hash: u64,
    /// The low bits of the first two operands' hashes. A sole operand stands for both.
    pub operand_hashes: [u16; 2],
    pub operand_codes: [Code; 2],
    pub effects: Effects,
    pub degree: Degree,
    pub code: Code,
    /// That of the node under which it was settled.
    pub user: Code,
    pub ty: Type,
    pub(super) flags: Flags,
}

const _: () = assert!(size_of::<Note>() == 64);

impl Note {
    pub(super) const BLANK: Note = Note {
        facts: Facts::WIDE,
        hash: 0,
        operand_hashes: [0; 2],
        operand_codes: [Code::OPAQUE; 2],
        effects: Effects::NONE,
        degree: 0,
        code: Code::OPAQUE,
        user: Code::OPAQUE,
        ty: Type::BOOL,
        flags: Flags::NONE,
    };

    #[inline]
    pub fn has(&self, flag: Flags) -> bool {
        self.flags.0 & flag.0 != 0
    }

    #[inline]
    pub fn set(&mut self, flags: Flags) {
        self.flags.0 |= flags.0;
    }

    /// Brings the flags that sum up its facts into line with them.
    #[inline(always)]
    pub(super) fn sum_up_facts(&mut self) {
        self.flags.0 &= !(Flags::UNKNOWN | Flags::SINGLE).0;
        self.set(Flags::UNKNOWN.when(self.facts.is_unknown(self.ty)));
        self.set(Flags::SINGLE.when(self.facts.is_single(self.ty)));
    }

    /// Whether it may stop in two ways, so that their order shows.
    #[inline]
    pub fn may_trap_or_be_undefined(&self) -> bool {
        self.has(Flags::TRAPS) && self.has(Flags::UNDEFINED)
    }

    /// Whether nothing would show if this occurrence were not evaluated.
    #[inline]
    pub fn is_droppable(&self) -> bool {
        !self.effects.writes() && !self.has(Flags::TRAPS_UNEXCUSED)
    }
}

/// A note is valid only for a node that this run has taken it for.
#[derive(Debug, Default)]
pub(crate) struct Notes {
    pub(super) notes: Vec<Note>,
    pub allowances: Allowances,
    /// `None` for `wrap`.
    pub other_semantics: Option<Semantics>,
    /// What the whole expression writes, once a range or a frame has made that matter.
    pub written: Option<Effects>,
}

impl Index<NodeId> for Notes {
    type Output = Note;

    #[inline]
    fn index(&self, id: NodeId) -> &Note {
        &self.notes[id.index()]
    }
}

impl IndexMut<NodeId> for Notes {
    #[inline]
    fn index_mut(&mut self, id: NodeId) -> &mut Note {
        &mut self.notes[id.index()]
    }
}

impl Notes {
    /// Makes room for the notes of these many nodes.
    #[inline(always)]
    pub fn cover(&mut self, nodes: usize) {
        if self.notes.len() < nodes {
            self.grow(nodes + 32);
        }
    }

    #[cold]
    fn grow(&mut self, length: usize) {
        if self.notes.capacity() < length {
            // Aligned memory is copied whenever it grows, and a run makes about as many nodes again.
            self.notes.reserve_exact(2 * length - self.notes.len());
        }
        self.notes.resize(length, Note::BLANK);
    }

    /// That of a node whose note is taken.
    #[inline]
    pub(super) fn outline(&self, tree: &Tree, id: NodeId, user: Code) -> Outline<'_> {
        let operands = tree[id].padded_operands(id).map(|operand| &self[operand]);
        let allowances = self.allowances;
        Outline {
            allowances,
            user,
            operands,
        }
    }

    pub(super) fn edges(&self, tree: &Tree, id: NodeId, semantics: Semantics) -> Edges {
        Edges::of(semantics.rows(), &tree[id], |position| {
            let operand = &self[tree[id].operand(position)];
            (operand.ty, operand.facts)
        })
    }

    /// Whether an operand holds constants that do not fold. Rules that bring constants together
    /// count on their folding, and would loop.
    #[inline]
    pub fn has_unfoldable_operand(&self, tree: &Tree, id: NodeId) -> bool {
        self[id].has(Flags::UNFOLDABLE)
            && tree
                .operands(id)
                .iter()
                .any(|&of| self[of].has(Flags::UNFOLDABLE))
    }

    /// Whether this operator itself may give no value.
    pub(super) fn may_stop(&self, tree: &Tree, id: NodeId) -> bool {
        match self.other_semantics {
            Some(semantics) => self.edges(tree, id, semantics).stops(),
            None => self.may_divide_by_zero(tree, id),
        }
    }

    #[inline]
    pub(super) fn may_divide_by_zero(&self, tree: &Tree, id: NodeId) -> bool {
        tree[id].may_trap(|divisor| self[divisor].facts.contains(Value::zero(tree[id].ty)))
    }
}

impl Knowledge for Notes {
    fn bounds(&self, tree: &Tree, id: NodeId) -> (i128, i128) {
        self[id].facts.bounds(tree[id].ty)
    }

    #[inline]
    fn may_exchange(&self, first: NodeId, second: NodeId) -> bool {
        self[first].effects.commutes_with(self[second].effects)
    }

    fn is_invariant(&self, tree: &Tree, variable: SymbolId) -> bool {
        self.written
            .is_some_and(|written| written.commutes_with(Effects::of_variable(tree, variable)))
    }
}
