//! What the optimizer has worked out about each node that it has passed.

use std::ops::{BitOr, Index};

use super::code::{self, Code};
use crate::analysis::{Effects, Facts, facts_of_variable};
use crate::ir::{Allowances, Binary, NodeId, Op, SymbolId, Tree, Value};
use crate::target::{Backend, Degree, Knowledge, operand_degrees};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Flags(u8);

impl Flags {
    /// The subtree may trap, even given `no-div-zero` of its marked nodes.
    const TRAPS_UNEXCUSED: Flags = Flags(1);
    pub const HAS_MARKS: Flags = Flags(2);
    /// A rule that waits for the late phase matches somewhere in the subtree.
    pub const DEFERRED: Flags = Flags(4);
    const INHERITED: u8 = 7;
    /// The node is inside a cluster, and no pass has looked at it as the root of one.
    pub const UNARRANGED: Flags = Flags(8);
    /// The root of an arranged cluster that is too wide to be taken apart again and again.
    pub const WIDE: Flags = Flags(16);
}

impl BitOr for Flags {
    type Output = Flags;

    fn bitor(self, other: Flags) -> Flags {
        Flags(self.0 | other.0)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Note {
    pub facts: Facts,
    /// The same for subtrees that differ only in the order and grouping of commuting operands.
    pub hash: u64,
    pub size: u32,
    pub effects: Effects,
    pub degree: Degree,
    flags: Flags,
    pub(super) code: Code,
    pub(super) operand_codes: [Code; 2],
}

impl Note {
    #[inline]
    pub fn has(&self, flag: Flags) -> bool {
        self.flags.0 & flag.0 != 0
    }

    /// Whether nothing would show if this occurrence were not evaluated.
    #[inline]
    pub fn is_droppable(&self) -> bool {
        !self.effects.writes() && !self.has(Flags::TRAPS_UNEXCUSED)
    }
}

/// A note is valid only for a node that this run has passed to [`Notes::take`].
#[derive(Debug, Default)]
pub(crate) struct Notes {
    notes: Vec<Note>,
    pub allowances: Allowances,
    /// What the whole expression writes.
    pub written: Effects,
}

impl Index<NodeId> for Notes {
    type Output = Note;

    #[inline]
    fn index(&self, id: NodeId) -> &Note {
        &self.notes[id.index()]
    }
}

#[inline]
fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x243f_6a88_85a3_08d3) * u128::from(b ^ 0x9e37_79b9_7f4a_7c15);
    product as u64 ^ (product >> 64) as u64
}

impl Notes {
    #[inline]
    pub fn set(&mut self, id: NodeId, flag: Flags) {
        self.notes[id.index()].flags.0 |= flag.0;
    }

    /// Whether a node's operands are all constants. It must have operands.
    #[inline]
    pub fn has_constant_operands(&self, tree: &Tree, id: NodeId) -> bool {
        let [first, second] = self[id].operand_codes;
        code::is_constant(first)
            && (code::is_constant(second) || matches!(tree[id].op, Op::Unary(_)))
    }

    /// Notes a node whose operands have their notes.
    #[inline]
    pub fn take(&mut self, tree: &Tree, id: NodeId, backend: &Backend) {
        if self.notes.len() <= id.index() {
            self.notes.resize(tree.nodes().len() + 64, Note::default());
        }
        self.notes[id.index()] = match tree[id].op {
            Op::Const | Op::Var | Op::Address => self.of_leaf(tree, id, backend),
            _ => self.of_operator(tree, id, backend),
        };
    }

    #[inline]
    fn of_leaf(&self, tree: &Tree, id: NodeId, backend: &Backend) -> Note {
        let node = &tree[id];
        let ty = node.ty.index() as u64;
        let (facts, hash, effects) = match node.op {
            Op::Const => (
                Facts::exactly(node.value()),
                mix(node.value().bits(), ty),
                Effects::NONE,
            ),
            Op::Var => {
                let hash = mix(node.symbol().index() as u64, !ty);
                (
                    facts_of_variable(tree, node, self.written),
                    hash,
                    Effects::of_variable(tree, node.symbol()),
                )
            }
            _ => (
                Facts::unknown(node.ty),
                mix(!node.offset().bits(), node.symbol().index() as u64),
                Effects::NONE,
            ),
        };
        let degree = (backend.degree)(tree, id, [0; 3]);
        let (code, operand_codes) = (code::of(node), [code::OPAQUE; 2]);
        Note {
            facts,
            hash,
            size: 1,
            effects,
            degree,
            flags: Flags(0),
            code,
            operand_codes,
        }
    }

    #[inline]
    fn of_operator(&self, tree: &Tree, id: NodeId, backend: &Backend) -> Note {
        let node = &tree[id];
        let operands = tree.operands(id);
        let code = code::of(node);
        let mut note = Note {
            size: 1,
            code,
            operand_codes: [code::OPAQUE; 2],
            ..Note::default()
        };
        let seed = mix(code.into(), node.ty.index() as u64);
        note.hash = seed;
        if code == code::OPAQUE {
            note.effects = Effects::of_node(tree, id);
            note.flags.0 = u8::from(note.effects.may_trap) * Flags::TRAPS_UNEXCUSED.0;
            note.hash ^= if node.op == Op::Call {
                node.symbol().index() as u64
            } else {
                0
            };
        }
        let (commutes, regroups) = match node.op {
            Op::Binary(op) => (op.commutes(), regroups(op, node.ty.is_float())),
            _ => (false, false),
        };
        for (position, &operand) in operands.iter().enumerate() {
            let of_operand = &self[operand];
            note.size = note.size.saturating_add(of_operand.size);
            note.effects = note.effects | of_operand.effects;
            note.flags.0 |= of_operand.flags.0 & Flags::INHERITED;
            if position < 2 {
                note.operand_codes[position] = of_operand.code;
            }
            let mixed = mix(of_operand.hash, if commutes { seed } else { note.hash });
            let is_same_cluster = regroups && of_operand.code == code;
            note.hash = note.hash.wrapping_add(if is_same_cluster {
                of_operand.hash.wrapping_sub(seed)
            } else {
                mixed
            });
        }
        note.facts =
            Facts::of_operator(node, |at| (tree[operands[at]].ty, self[operands[at]].facts));
        note.degree = (backend.degree)(
            tree,
            id,
            operand_degrees(operands, |operand| self[operand].degree),
        );
        if self.may_divide_by_zero(tree, id) {
            note.effects.may_trap = true;
            if !(node.is_marked() && self.allowances.contains(Allowances::NO_DIV_ZERO)) {
                note.flags = note.flags | Flags::TRAPS_UNEXCUSED;
            }
        }
        if node.is_marked() {
            note.flags = note.flags | Flags::HAS_MARKS;
            if node.ty.is_float() && self.allowances.contains(Allowances::NSZ) {
                note.facts = note.facts.with_either_zero();
            }
        }
        note
    }

    /// Whether this node itself may trap.
    #[inline]
    pub(super) fn may_divide_by_zero(&self, tree: &Tree, id: NodeId) -> bool {
        let node = &tree[id];
        matches!(node.op, Op::Binary(op) | Op::Update(op) if op.divides())
            && node.ty.is_int()
            && self[node.operand(1)].facts.contains(Value::zero(node.ty))
    }
}

/// Whether the operator is exactly associative and commutative.
#[inline]
pub(super) fn regroups(op: Binary, on_floats: bool) -> bool {
    op.commutes() && !op.compares() && (!on_floats || matches!(op, Binary::Min | Binary::Max))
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
            .commutes_with(Effects::of_variable(tree, variable))
    }
}
