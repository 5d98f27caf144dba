//! Takes each node's note once its operands are settled, and passes on the few that may change.

use super::agenda::{Agenda, Task};
use super::driver::{Run, Workspace};
use crate::analysis::Effects;
use crate::ir::{NodeId, Op, Symbol, Tree};
use crate::passes::leaves_its_cluster;
use crate::rewrite::{Code, Codes, Flags, Head, Notes, Sifted};

impl Run<'_> {
    /// Adds the tasks of a subtree, and notes its leaves.
    #[inline(always)]
    pub(super) fn schedule(&mut self, root: Task, is_settled: impl Fn(&Notes, NodeId) -> bool) {
        let (tree, Workspace { notes, agenda, .. }) = (&*self.tree, &mut *self.space);
        notes.cover(tree.nodes().len());
        agenda.add(
            tree,
            root,
            #[inline(always)]
            |id, user| !is_settled(notes, id) || leaves_its_cluster(notes, id, user),
        );
        let may_change = self.optimizer.has_rules_for_leaves || !self.backend.has_generic_degrees();
        take_leaves(tree, notes, agenda, may_change);
    }

    /// Runs the tasks.
    pub(super) fn settle(&mut self) {
        while let Some(mut task) = self.space.agenda.next() {
            let (tree, Workspace { notes, agenda, .. }) = (&mut *self.tree, &mut *self.space);
            let node = tree[task.id];
            let Some(code) = Code::plain(node.op) else {
                self.settle_other(task);
                continue;
            };
            let first = task.first_operand_slot as usize;
            let last = first + usize::from(matches!(node.op, Op::Binary(_)));
            let operands = [agenda.slots[first], agenda.slots[last]];
            task.id = tree.with_two_operands(task.id, operands);
            agenda.slots[task.slot as usize] = task.id;
            let (ty, user) = (node.ty, task.user);
            let (is_unknown, outline) =
                notes.take_plain(task.id, Head { code, ty, user }, operands);
            let sifted = self.index.sift(code, outline.first_type(), outline);
            // Most nodes of most trees take neither branch.
            if !is_unknown | self.looks_at_all {
                self.analyse(task, sifted, is_unknown);
            } else if !sifted.is_empty() {
                self.examine(task, sifted);
            }
        }
        self.root = self.space.agenda.slots[0];
    }

    /// Folds a plain operator, or else completes its note and examines it.
    #[inline(never)]
    fn analyse(&mut self, task: Task, sifted: Sifted<'_>, is_unknown: bool) {
        let codes = self.space.notes[task.id].operand_codes;
        let on_constants = Codes::CONSTANTS.has(codes[0]) & Codes::CONSTANTS.has(codes[1]);
        if on_constants && self.fold(task) {
            return;
        }
        let (tree, notes) = (&*self.tree, &mut self.space.notes);
        if !is_unknown {
            notes.take_facts(tree, task.id);
        }
        if self.looks_at_all {
            notes.correct(tree, task.id, self.backend);
        } else if sifted.is_empty() & !notes[task.id].has(Flags::SINGLE) {
            return;
        }
        // What `fold` left of float constants, nothing else may touch.
        let node = &tree[task.id];
        if !(on_constants && node.ty.is_float() && matches!(node.op, Op::Binary(_))) {
            self.examine(task, sifted);
        }
    }

    #[inline(never)]
    fn settle_other(&mut self, mut task: Task) {
        let (tree, Workspace { notes, agenda, .. }) = (&mut *self.tree, &mut *self.space);
        let node = tree[task.id];
        if node.op.is_leaf() {
            if node.has_symbol() && is_special(&tree[node.symbol()]) && notes.written.is_none() {
                notes.written = Some(Effects::writes_under(tree, self.root));
            }
            notes.take_leaf(tree, task.id);
        } else {
            let slots = &agenda.slots[task.first_operand_slot as usize..];
            task.id = tree.with_operands(task.id, &slots[..tree.operands(task.id).len()]);
            agenda.slots[task.slot as usize] = task.id;
            if matches!(node.op, Op::Ternary(_)) && self.fold(task) {
                return;
            }
            (self.space.notes).take_other(self.tree, task.id, self.backend);
        }
        if self.looks_at_all {
            (self.space.notes).correct(self.tree, task.id, self.backend);
        }
        let sifted = (self.index).sift_node(self.tree, &self.space.notes, task.id, task.user);
        self.examine(task, sifted);
    }
}

/// Notes the leaves that wait. Where they may change, or one needs more, they go on as tasks.
#[inline(always)]
fn take_leaves(tree: &Tree, notes: &mut Notes, agenda: &mut Agenda, may_change: bool) {
    agenda.take_leaves(
        Op::Const,
        #[inline(always)]
        |id| {
            notes.take_constant(tree, id);
            !may_change
        },
    );
    agenda.take_leaves(
        Op::Var,
        #[inline(always)]
        |id| {
            let is_special = is_special(&tree[tree[id].symbol()]);
            notes.take_variable(tree, id);
            !(may_change | is_special)
        },
    );
}

#[inline(always)]
fn is_special(symbol: &Symbol) -> bool {
    symbol.range.is_some() || symbol.frame.is_some()
}
