//! What a rule does to the subtrees that it matches, and whether that could show.
//!
//! A rule is proved for variables that are plain values. A matched subtree may also trap or write,
//! and then it matters whether the rule drops it, copies it, moves it or changes when it runs.

use super::Notes;
use super::pattern::{Match, Pattern};
use crate::ir::{NodeId, Op, Rewrite, Tree, Unary, traits};

/// When something is evaluated: a truth table over the conditions in the rule, such as `x < y`.
type When = u64;

const ALWAYS: When = u64::MAX;
const CONDITIONS: [When; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// One variable on one side.
#[derive(Clone, Copy, Debug, Default)]
struct Usage {
    count: u32,
    when: When,
    /// Whether some occurrence may be skipped.
    is_conditional: bool,
    /// The rank of its last occurrence among all of the side's.
    rank: usize,
}

#[derive(Debug)]
pub(super) struct Motion {
    /// By variable: on the left side, and on the right.
    usages: Vec<[Usage; 2]>,
    /// False if the rule has more conditions than a truth table holds.
    is_understood: bool,
    /// Whether the right side could see the sign of a zero.
    sees_zero_signs: bool,
}

impl Motion {
    pub fn new(rewrite: &Rewrite) -> Motion {
        let rule = &rewrite.tree;
        let mut conditions = Vec::new();
        let mut usages = vec![[Usage::default(); 2]; rule.symbols().len()];
        let mut sees_zero_signs = false;
        for (side, root) in [rewrite.before, rewrite.after].into_iter().enumerate() {
            let mut rank = 0;
            let mut pending = vec![(root, ALWAYS)];
            while let Some((id, when)) = pending.pop() {
                let node = &rule[id];
                if node.op == Op::Var {
                    let usage = &mut usages[node.symbol().index()][side];
                    rank += 1;
                    let is_conditional = usage.is_conditional || when != ALWAYS;
                    *usage = Usage {
                        count: usage.count + 1,
                        when: usage.when | when,
                        is_conditional,
                        rank,
                    };
                }
                let reads_sign = node
                    .op
                    .describe()
                    .is_some_and(|row| row.has(traits::SHOWS_SIGN));
                sees_zero_signs |= side == 1 && reads_sign && rule[node.operand(0)].ty.is_float();
                let mut holds = || truth(rule, node.operand(0), &mut conditions);
                let reached = match node.op {
                    Op::OrElse => [ALWAYS, !holds(), 0],
                    Op::AndThen | Op::Select => [ALWAYS, holds(), !holds()],
                    _ => [ALWAYS; 3],
                };
                pending.extend(
                    rule.operands(id)
                        .iter()
                        .zip(reached)
                        .rev()
                        .map(|(&operand, reached)| (operand, when & reached)),
                );
            }
        }
        Motion {
            usages,
            is_understood: conditions.len() <= CONDITIONS.len(),
            sees_zero_signs,
        }
    }

    /// Whether the marks of this variable's subtree may be untrue where the right side puts it.
    pub fn outruns_marks(&self, variable: usize) -> bool {
        let [before, after] = self.usages[variable];
        let stays_inside = before.count == 1 && after.when & !before.when == 0;
        self.sees_zero_signs || !self.is_understood || (before.is_conditional && !stays_inside)
    }

    /// How many more copies of each variable the right side has than the left.
    pub fn extra_copies(&self) -> impl Iterator<Item = (usize, u32)> {
        let extra = self
            .usages
            .iter()
            .map(|[before, after]| after.count.saturating_sub(before.count));
        extra.enumerate().filter(|&(_, extra)| extra > 0)
    }

    /// Whether the rewrite keeps every trap and write of this match, in an order that looks the same.
    pub fn is_invisible(
        &self,
        tree: &Tree,
        notes: &Notes,
        pattern: &Pattern,
        found: &Match,
    ) -> bool {
        let bound = || {
            self.usages
                .iter()
                .enumerate()
                .filter(|(_, usage)| usage[0].count > 0)
        };
        let note = |variable: usize| &notes[found.bindings[variable]];
        let runs_as_before = |(variable, &[before, after]): (usize, &[Usage; 2])| {
            let effects = note(variable).effects;
            // Of several occurrences only the first is known here, so it must be sure to run.
            let is_excused = after.count == 0
                && note(variable).is_droppable()
                && (before.count == 1 || !before.is_conditional);
            let is_kept = self.is_understood && before.when == after.when;
            if effects.writes() {
                is_kept && after.count <= 1
            } else {
                !effects.may_trap() || is_kept || is_excused
            }
        };
        if !bound().all(runs_as_before) {
            return false;
        }
        // All traps look alike, but one that comes first hides what is undefined. The proof speaks
        // only of the rule's own operators, in their written order.
        if notes[found.root()].may_trap_or_be_undefined()
            && (pattern.is_turned(found) || bound().any(|bound| note(bound.0).effects.may_trap()))
        {
            return false;
        }
        let mut writers = bound()
            .filter(|&(variable, usage)| note(variable).effects.writes() && usage[0].when != 0)
            .peekable();
        if writers.peek().is_none() {
            return true;
        }
        // The proof says that the rule's own traps stay, but not on which side of a write.
        if pattern
            .matched_operators(found)
            .any(|id| notes.may_stop(tree, id))
        {
            return false;
        }
        let order = pattern.evaluation_order(found);
        let rank_before = |variable: usize| order.iter().position(|&other| other == variable);
        writers.all(|(writer, &[_, writer_after])| {
            bound()
                .filter(|&(other, _)| other != writer)
                .all(|(other, &[before, after])| {
                    let same_order = (rank_before(other) < rank_before(writer))
                        == (after.rank < writer_after.rank);
                    let never_meet =
                        after.when & writer_after.when == 0 && before.when == after.when;
                    let stays = before.count == 1
                        && (after.count == 0 || (after.count == 1 && (same_order || never_meet)));
                    stays || note(other).effects.commutes_with(note(writer).effects)
                })
        })
    }
}

/// The truth table of a condition. What is not made of `!`, `&&` and `||` is a column of its own.
fn truth(rule: &Tree, root: NodeId, conditions: &mut Vec<NodeId>) -> When {
    let mut tables: Vec<When> = Vec::new();
    let mut pending = vec![(root, false)];
    while let Some((id, operands_done)) = pending.pop() {
        let op = rule[id].op;
        let table = match op {
            Op::Unary(Unary::Not) | Op::AndThen | Op::OrElse if !operands_done => {
                pending.push((id, true));
                pending.extend(rule.operands(id).iter().map(|&operand| (operand, false)));
                continue;
            }
            Op::Unary(Unary::Not) | Op::AndThen | Op::OrElse => {
                let operands = tables.split_off(tables.len() - rule.operands(id).len());
                match op {
                    Op::AndThen => operands[0] & operands[1],
                    Op::OrElse => operands[0] | operands[1],
                    _ => !operands[0],
                }
            }
            Op::Const => ALWAYS * rule[id].value().bits(),
            _ => {
                let column = conditions
                    .iter()
                    .position(|&known| rule.same(known, id))
                    .unwrap_or(conditions.len());
                conditions.extend((column == conditions.len()).then_some(id));
                CONDITIONS[column % CONDITIONS.len()]
            }
        };
        tables.push(table);
    }
    tables[0]
}
