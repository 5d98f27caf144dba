//! Rebuilding a cluster from its list of operands.

use super::Passes;
use super::range::leaves_range;
use super::term::Term;
use crate::fold::{fold_binary, fold_unary};
use crate::ir::{Binary, NodeId, Op, Unary, Value};

impl Passes<'_> {
    /// Joins `terms` from left to right. Where that repeats the left edge of `root` it uses the old
    /// nodes, which keep their marks; so a cluster that was in order comes back as `root`.
    pub(super) fn chain(&mut self, root: NodeId, op: Binary) -> NodeId {
        let (tree, terms, spine) = (
            &mut *self.tree,
            &self.buffers.terms,
            &mut self.buffers.spine,
        );
        let ty = tree[root].ty;
        spine.clear();
        let mut leftmost = root;
        while spine.len() + 1 < terms.len() && matches!(tree[leftmost].op, Op::Binary(_)) {
            spine.push(leftmost);
            leftmost = tree[leftmost].operand(0);
        }
        let is_negation_of = |id: NodeId| {
            matches!(tree[leftmost].op, Op::Unary(Unary::Neg)) && tree[leftmost].operand(0) == id
        };
        let mut chain = match terms[0] {
            Term {
                node,
                negated: false,
                ..
            } => node,
            Term { node, .. } if is_negation_of(node) => leftmost,
            Term { node, .. } => tree.unary(Unary::Neg, node),
        };
        for term in &terms[1..] {
            let op = if term.negated { Binary::Sub } else { op };
            let repeats = |old: &NodeId| {
                let node = &tree[*old];
                (node.outer_operands() == [chain, term.node])
                    & matches!(node.op, Op::Binary(own) if own == op)
            };
            chain = spine
                .pop()
                .filter(repeats)
                .unwrap_or_else(|| tree.push(Op::Binary(op), ty, &[chain, term.node]));
        }
        chain
    }

    /// Makes `constants` one, where that stays in range, with nothing left to subtract.
    pub(super) fn merge_constants(&mut self, op: Binary) {
        let (tree, constants) = (&mut *self.tree, &mut self.buffers.constants);
        for constant in constants.iter_mut().filter(|constant| constant.negated) {
            let value = tree[constant.node].value();
            *constant = Term {
                node: tree.constant(fold_unary(Unary::Neg, value.ty(), value)),
                negated: false,
                ..*constant
            };
        }
        let [first, rest @ ..] = &constants[..] else {
            return;
        };
        let add_up = |total: Value, term: &Term| {
            let value = tree[term.node].value();
            fold_binary(op, total, value).filter(|_| !leaves_range(op, total, value))
        };
        let Some(total) = rest.iter().try_fold(tree[first.node].value(), add_up) else {
            return;
        };
        let node = if rest.is_empty() {
            first.node
        } else if total.ty().is_float() {
            // This step must be exact over the reals, so the rounding is left to the next.
            rest.iter()
                .fold(first.node, |total, term| tree.binary(op, total, term.node))
        } else {
            tree.constant(total)
        };
        constants.truncate(1);
        constants[0].node = node;
    }

    /// A constant, as a term.
    pub(super) fn constant_term(&mut self, value: Value) -> Term {
        let node = self.tree.constant(value);
        Term {
            node,
            negated: false,
            is_free: true,
            degree: 0,
            effects: Default::default(),
        }
    }
}
