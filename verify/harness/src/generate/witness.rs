//! Finds values of a pattern's variables that satisfy its guard, without a solver.
//!
//! It is a short local search. As in a fuzzer that traces comparisons, a failed guard suggests
//! the next values: the operands that it compared, and their difference.

use exprove_optimizer::Value;
use exprove_optimizer::internals::{NodeId, Op, fold_binary, fold_unary};
use smallvec::SmallVec;

use super::Choices;
use super::builder::Builder;
use super::constants::{self, converted, interesting};
use super::pattern::{MOST_HOLES, Pattern};

const ATTEMPTS: usize = 24;

/// A value for each hole.
pub(super) type Values = [Value; MOST_HOLES];

/// What each node of a pattern's arena gave; `None` if it trapped or is no part of the guard.
pub(super) type Trace = SmallVec<[Option<Value>; 48]>;

/// Whether the guard holds, by the optimizer's own folder.
pub(super) fn guard_holds(pattern: &Pattern, values: &Values, trace: &mut Trace) -> bool {
    trace.resize(pattern.tree.nodes().len(), None);
    for &id in &pattern.guard {
        trace[id.index()] = evaluate(pattern, id, values, trace);
    }
    let verdict = pattern.guard.last().map(|root| trace[root.index()]);
    verdict.is_none_or(|verdict| verdict == Some(true.into()))
}

#[inline]
fn evaluate(pattern: &Pattern, id: NodeId, values: &Values, trace: &Trace) -> Option<Value> {
    let node = &pattern.tree[id];
    let operand = |position: usize| trace[node.operand(position).index()];
    match node.op {
        Op::Const => Some(node.value()),
        Op::Var => Some(values[node.symbol().index()]),
        Op::Unary(op) => Some(fold_unary(op, node.ty, operand(0)?)),
        Op::Binary(op) => fold_binary(op, operand(0)?, operand(1)?),
        Op::AndThen => operand(usize::from(operand(0)?.bits() == 1)),
        Op::OrElse => operand(usize::from(operand(0)?.bits() == 0)),
        Op::Select => operand(2 - operand(0)?.bits() as usize),
        _ => None,
    }
}

impl<C: Choices> Builder<'_, C> {
    /// Changes `values` until the guard holds, or the attempts run out.
    pub(super) fn satisfy(&mut self, pattern: &Pattern, values: &mut Values, trace: &mut Trace) {
        let guarded = (0..pattern.holes.len()).filter(|&hole| pattern.holes[hole].in_guard);
        let guarded: SmallVec<[usize; MOST_HOLES]> = guarded.collect();
        for _ in 0..ATTEMPTS {
            if guarded.is_empty() || guard_holds(pattern, values, trace) {
                return;
            }
            let culprit = self.failing_test(pattern, trace);
            let blamed = self.hole_under(pattern, culprit);
            let hole = blamed.unwrap_or_else(|| self.choices.pick(&guarded));
            let other = values[self.choices.pick(&guarded)];
            values[hole] = self.suggestion(pattern, culprit, (values[hole], other), trace);
        }
    }

    /// Goes down through `&&` and `||` to a test that did not hold.
    fn failing_test(&mut self, pattern: &Pattern, trace: &Trace) -> NodeId {
        let mut id = pattern.guard[pattern.guard.len() - 1];
        loop {
            let node = &pattern.tree[id];
            let held = |operand: NodeId| trace[operand.index()] == Some(true.into());
            id = match node.op {
                Op::AndThen => node.operand(usize::from(held(node.operand(0)))),
                Op::OrElse => node.operand(self.choices.below(2) as usize),
                _ => return id,
            };
        }
    }

    /// A variable at the end of a random path down from `id`.
    fn hole_under(&mut self, pattern: &Pattern, id: NodeId) -> Option<usize> {
        (0..4).find_map(|_| {
            let mut leaf = id;
            while let operands @ [_, ..] = pattern.tree.operands(leaf) {
                leaf = self.choices.pick(operands);
            }
            let leaf = pattern.tree[leaf];
            (leaf.op == Op::Var).then(|| leaf.symbol().index())
        })
    }

    fn suggestion(
        &mut self,
        pattern: &Pattern,
        test: NodeId,
        (old, other): (Value, Value),
        trace: &Trace,
    ) -> Value {
        let ty = old.ty();
        let seen = |id: NodeId| Some(converted(trace[id.index()]?, ty));
        let compared = match pattern.tree.operands(test) {
            &[left, right] => seen(left).zip(seen(right)),
            _ => None,
        };
        let nudge = self.choices.pick(&[0, 0, 1, u64::MAX]);
        let bits = match (self.choices.below(12), compared) {
            (0..=1, Some((left, right))) => self.choices.pick(&[right, left]).bits(),
            (2..=4, Some((left, right))) if ty.is_int() => {
                let gap = right.bits().wrapping_sub(left.bits());
                let sums = [gap, gap.wrapping_neg()].map(|gap| old.bits().wrapping_add(gap));
                let flipped = old.bits() ^ left.bits() ^ right.bits();
                self.choices.pick(&[sums[0], sums[1], flipped])
            }
            (5, _) => seen(self.choices.pick(&pattern.guard))
                .unwrap_or(other)
                .bits(),
            (6..=7, _) => return constants::related(ty, other, old, self.choices),
            (8, _) if ty.is_int() => return constants::count(ty, ty.width(), self.choices),
            _ => return interesting(ty, self.choices),
        };
        Value::from_bits(ty, bits.wrapping_add(nudge))
    }
}
