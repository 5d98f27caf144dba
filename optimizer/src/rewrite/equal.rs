//! Whether two subtrees have the same value.

use smallvec::{SmallVec, smallvec};

use super::Notes;
use crate::ir::{Binary, NodeId, Op, Tree};

impl Notes {
    /// Whether the subtrees are the same up to the order of commuting operands, and write nothing.
    /// The caller must see that nothing between them writes what they read.
    #[inline]
    pub fn equal(&self, tree: &Tree, first: NodeId, second: NodeId) -> bool {
        self[first].hash == self[second].hash && self.confirm(tree, first, second)
    }

    /// A hash only says where to look: a collision must not become a miscompilation.
    fn confirm(&self, tree: &Tree, first: NodeId, second: NodeId) -> bool {
        if self[first].effects.writes() {
            return false;
        }
        if matches!(tree[first].op, Op::Var | Op::Const) {
            return tree[first].same_head(&tree[second]);
        }
        // Operands that are regrouped may overflow elsewhere.
        let may_stop = self[first].effects.may_trap() || self[second].effects.may_trap();
        if self.other_semantics.is_some() && may_stop {
            return tree.same(first, second);
        }
        let mut pending: SmallVec<[(NodeId, NodeId); 16]> = smallvec![(first, second)];
        while let Some((a, b)) = pending.pop() {
            if a == b {
                continue;
            }
            if !tree[a].same_head(&tree[b]) {
                return false;
            }
            let (ours, theirs) = (
                self.operands_in_hash_order(tree, a),
                self.operands_in_hash_order(tree, b),
            );
            if ours.len() != theirs.len() {
                return false;
            }
            pending.extend(ours.into_iter().zip(theirs));
        }
        true
    }

    /// A node's operands, a whole cluster's if it regroups, sorted if their order does not matter.
    fn operands_in_hash_order(&self, tree: &Tree, id: NodeId) -> SmallVec<[NodeId; 8]> {
        let node = tree[id];
        let mut operands = SmallVec::from_slice(tree.operands(id));
        let Op::Binary(op) = node.op else {
            return operands;
        };
        let mut at = 0;
        while regroups(op, node.ty.is_float()) && at < operands.len() {
            let operand = tree[operands[at]];
            if operand.op == node.op {
                operands[at] = operand.operand(0);
                operands.push(operand.operand(1));
            } else {
                at += 1;
            }
        }
        if op.commutes() {
            operands.sort_unstable_by_key(|&operand| self[operand].hash);
        }
        operands
    }
}

/// Whether the operator is exactly associative and commutative.
pub(super) const fn regroups(op: Binary, on_floats: bool) -> bool {
    op.associates() && (!on_floats || matches!(op, Binary::Min | Binary::Max))
}
