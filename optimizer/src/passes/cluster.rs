//! `acommute` for the associative and commutative operators other than `+`.

use super::term::{Prospects, base};
use super::{Pass, Passes};
use crate::ir::{Binary, NodeId, Value};

impl Passes<'_> {
    #[inline(always)]
    pub(super) fn cluster(&mut self, root: NodeId, op: Binary, may: Prospects) -> (Pass, NodeId) {
        let merged = may.has_like_terms && op != Binary::Mul && self.merge_repeats(root, op);
        self.sort_terms();
        if !self.buffers.constants.is_empty() {
            self.merge_constants(op);
            self.buffers.terms.append(&mut self.buffers.constants);
        }
        (
            if merged {
                Pass::LikeTerms
            } else {
                Pass::Acommute
            },
            self.chain(root, op),
        )
    }

    /// `x & x` is `x`, `x ^ x` is 0, and `x` meets `~x`, wherever they stand in the cluster.
    #[inline(never)]
    fn merge_repeats(&mut self, root: NodeId, op: Binary) -> bool {
        let pairs = self.equal_terms(op);
        if pairs.is_empty() {
            return false;
        }
        let ty = self.tree[root].ty;
        let mut removed = Vec::new();
        // By the first of a kind: the term of that kind that has no partner yet.
        let mut unpaired: Vec<Option<usize>> = (0..self.buffers.terms.len()).map(Some).collect();
        for (first, later) in pairs {
            let Some(partner) = unpaired[first] else {
                unpaired[first] = Some(later);
                continue;
            };
            let nodes = [partner, later].map(|index| self.buffers.terms[index].node);
            let [partner_is_plain, later_is_plain] = nodes.map(|id| base(self.tree, op, id) == id);
            let are_opposite = partner_is_plain != later_is_plain;
            if !are_opposite && op != Binary::Xor {
                removed.push(later);
            } else if nodes.iter().all(|&id| self.notes[id].is_droppable()) {
                removed.extend([partner, later]);
                unpaired[first] = None;
                let bits = if are_opposite && op != Binary::And {
                    u64::MAX
                } else {
                    0
                };
                let constant = self.constant_term(Value::from_bits(ty, bits));
                self.buffers.constants.push(constant);
            }
        }
        let merged = !removed.is_empty();
        self.remove_terms(removed);
        merged
    }
}
