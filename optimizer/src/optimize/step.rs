//! Makes the first change that applies to a node: by a rule, a pass or the target.

use super::agenda::Task;
use super::driver::{Phase, Run};
use crate::ir::{Allowances, Op, Step};
use crate::passes::{Pass, Passes, leaves_its_cluster, makes_constant_out_of_range};
use crate::rewrite::{Flags, Lookup, Sifted};

impl Run<'_> {
    /// Whether the node, whose operands may all be constants, was folded.
    #[inline(always)]
    pub(super) fn fold(&mut self, task: Task) -> bool {
        let first_new = self.tree.nodes().len();
        let Some(after) = self.passes().fold(task.id) else {
            return false;
        };
        let step = task.step(Pass::Fold as usize, after, Allowances::NONE);
        self.follow(task, step, first_new);
        true
    }

    /// Makes the first change that applies to a node whose note is taken.
    #[inline(never)]
    pub(super) fn examine(&mut self, task: Task, sifted: Sifted<'_>) {
        if self.space.fuel == 0 {
            return;
        }
        let first_new = self.tree.nodes().len();
        let step = self
            .in_range(|run| run.rule(task, sifted))
            .or_else(|| self.in_range(|run| run.pass(task, sifted)))
            .or_else(|| self.lower(task));
        let Some(mut step) = step else { return };
        // A division that is marked may have been taken not to trap.
        if self.optimizer.allowances.contains(Allowances::NO_DIV_ZERO)
            && self.space.notes[task.id].effects.may_trap()
        {
            step.allowances = step.allowances | Allowances::NO_DIV_ZERO;
        }
        self.follow(task, step, first_new);
    }

    /// Records a step, and has what it made settled.
    #[inline(always)]
    fn follow(&mut self, task: Task, step: Step, first_new: usize) {
        let (tree, space, id) = (&*self.tree, &mut *self.space, step.after);
        space.agenda.slots[task.slot as usize] = id;
        space.steps.push(step);
        space.fuel = (space.fuel).saturating_sub(1 + tree.nodes().len() - first_new);
        if id.index() < first_new {
            if !leaves_its_cluster(&space.notes, id, task.user) {
                return;
            }
        } else if !self.looks_at_all {
            // Rules and passes have tried both orders of operands that commute.
            if step.rule == Pass::Turn as u32 && tree[id].op.is(tree[step.before].op) {
                return space.notes.take_turned(tree, id, step.before);
            }
            if matches!(tree[id].op, Op::Const) {
                space.notes.cover(id.index() + 1);
                return space.notes.take_constant(tree, id);
            }
        }
        self.schedule_new(Task { id, ..task }, first_new);
    }

    #[inline(never)]
    fn schedule_new(&mut self, root: Task, first_new: usize) {
        self.schedule(root, |_, id| id.index() < first_new);
    }

    /// The step that `attempt` gives, unless it regroups constants out of their type's range.
    #[inline(always)]
    fn in_range(&mut self, attempt: impl FnOnce(&mut Self) -> Option<Step>) -> Option<Step> {
        let first_new = self.tree.nodes().len();
        attempt(self).filter(|step| {
            !step.allowances.contains(Allowances::REASSOC)
                || !makes_constant_out_of_range(self.tree, first_new)
        })
    }

    #[inline(always)]
    fn passes(&mut self) -> Passes<'_> {
        Passes {
            tree: self.tree,
            notes: &mut self.space.notes,
            buffers: &mut self.space.buffers,
        }
    }

    #[inline(always)]
    fn rule(&mut self, task: Task, sifted: Sifted<'_>) -> Option<Step> {
        if task.is_place() || !(sifted.has_rules() | self.looks_at_all) {
            return None;
        }
        self.try_rules(task, sifted)
    }

    #[inline(never)]
    fn try_rules(&mut self, task: Task, last_sifted: Sifted<'_>) -> Option<Step> {
        let space = &mut *self.space;
        for (first_name, index) in &self.optimizer.indexes {
            let sifted = match std::ptr::eq(&**index, self.index) {
                true => last_sifted,
                false => index.sift_node(self.tree, &space.notes, task.id, task.user),
            };
            if !sifted.has_rules() {
                continue;
            }
            match index.rewrite(self.tree, &space.notes, task.id, sifted, &mut space.scratch) {
                Lookup::Nothing => {}
                Lookup::Deferred => space.notes[task.id].set(Flags::DEFERRED),
                Lookup::Rewritten {
                    rule,
                    needs,
                    after,
                    copied,
                } => {
                    space.fuel = space.fuel.saturating_sub(copied);
                    return Some(task.step(first_name + rule, after, needs));
                }
            }
        }
        None
    }

    #[inline(always)]
    fn pass(&mut self, task: Task, sifted: Sifted<'_>) -> Option<Step> {
        let (pass, after) = match (self.optimizer.has_passes, task.is_place()) {
            (false, _) => None,
            (true, false) => self.passes().run(task.id, sifted.triggers()),
            (true, true) => self.passes().deref_of_address(task.id),
        }?;
        Some(task.step(pass as usize, after, pass.relies_on(&self.tree[task.id])))
    }

    #[inline(always)]
    fn lower(&mut self, task: Task) -> Option<Step> {
        if self.phase != Phase::Lower {
            return None;
        }
        let (name, after) = (self.backend.lower)(self.tree, task.id, &self.space.notes)?;
        let rule = self.optimizer.first_lowering_name() + name;
        Some(task.step(rule, after, Allowances::NONE))
    }
}
