//! What evaluating a subtree reads and writes, and whether it can trap.

use std::ops::BitOr;

use crate::ir::{Node, NodeId, Op, SymbolId, Tree};

/// The lowest bit of a set of locations. It also stands for the record of impure calls.
const MEMORY: u16 = 1;

const SMALL_ARENA: usize = 128;

/// Locations are bits: memory, and the variables outside it, which share the other fourteen.
/// The two sets and the trap are one word, which is joined in one instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Effects(u32);

impl Effects {
    pub const NONE: Effects = Effects(0);
    pub const TRAP: Effects = Effects(1 << 15);

    #[inline]
    const fn touching(read: u16, written: u16) -> Effects {
        Effects(read as u32 | (written as u32) << 16)
    }

    #[inline]
    fn read(self) -> u16 {
        (self.0 & !Effects::TRAP.0) as u16
    }

    #[inline]
    fn written(self) -> u16 {
        (self.0 >> 16) as u16
    }

    #[inline]
    pub fn may_trap(self) -> bool {
        self.0 & Effects::TRAP.0 != 0
    }

    #[inline]
    pub fn of_variable(tree: &Tree, symbol: SymbolId) -> Effects {
        let reads = if tree[symbol].in_memory() {
            MEMORY
        } else {
            2 << (symbol.index() % 14)
        };
        Effects::touching(reads, 0)
    }

    /// What a node does itself, apart from its operands and from dividing by zero.
    #[inline]
    pub fn of_node(tree: &Tree, id: NodeId) -> Effects {
        let node = &tree[id];
        if let Some(signature) = tree.callee(id) {
            let touched = if signature.pure { 0 } else { MEMORY };
            let trap = Effects(Effects::TRAP.0 * u32::from(signature.may_trap));
            return Effects::touching(touched, touched) | trap;
        }
        let read_by = |node: &Node| match node.op == Op::Var {
            true => Effects::of_variable(tree, node.symbol()).read(),
            false => MEMORY * u16::from(node.op == Op::Load),
        };
        match tree.writes_place(node.op) {
            true => Effects::touching(0, read_by(&tree[node.operand(0)])),
            false => Effects::touching(read_by(node), 0),
        }
    }

    /// Only the writes, of a whole expression.
    pub fn writes_under(tree: &Tree, root: NodeId) -> Effects {
        // Most arenas hold no write at all, and a scan of a small one is far cheaper than a walk.
        let may_write = |node: &Node| (node.op == Op::Call) | tree.writes_place(node.op);
        if root.index() < SMALL_ARENA && !tree.nodes()[..=root.index()].iter().any(may_write) {
            return Effects::NONE;
        }
        let nodes = tree.postorder(root).into_iter();
        nodes
            .fold(Effects::NONE, |all, id| all | Effects::of_node(tree, id))
            .only_writes()
    }

    pub fn only_writes(self) -> Effects {
        Effects::touching(0, self.written())
    }

    #[inline]
    pub fn writes(self) -> bool {
        self.written() != 0
    }

    /// Whether it neither writes nor traps.
    #[inline]
    pub fn is_pure(self) -> bool {
        !self.writes() & !self.may_trap()
    }

    /// Whether the two may be evaluated in either order. All traps look alike, but the memory
    /// and the variables at a trap are part of the outcome.
    #[inline]
    pub fn commutes_with(self, other: Effects) -> bool {
        let disturbs = |a: Effects, b: Effects| {
            a.written() & (b.read() | b.written()) != 0 || (a.writes() && b.may_trap())
        };
        !(self | other).writes() || (!disturbs(self, other) && !disturbs(other, self))
    }
}

impl BitOr for Effects {
    type Output = Effects;

    #[inline]
    fn bitor(self, other: Effects) -> Effects {
        Effects(self.0 | other.0)
    }
}
