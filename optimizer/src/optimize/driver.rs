//! One run of the optimizer: walks from the leaves up that settle each node before its user.

use std::sync::LazyLock;

use super::Optimizer;
use super::agenda::{Agenda, Task};
use crate::analysis::Effects;
use crate::ir::{Allowances, NodeId, Op, Semantics, Step, Symbol, Tree};
use crate::passes::{Buffers, Pass, Passes, leaves_its_cluster, makes_constant_out_of_range};
use crate::rewrite::{Code, Codes, Flags, Head, Lookup, Notes, RuleIndex, Scratch, Sifted};
use crate::rule::RuleSet;
use crate::target::{Backend, backend_of};

/// The nodes that a run may make, beyond a share for each node of its input.
const BASE_FUEL: usize = 2000;
const FUEL_PER_NODE: usize = 64;
/// A round after the first is rare: it joins wide clusters, or uses a range that a write hid.
const MOST_ROUNDS: usize = 4;

static NO_RULES: LazyLock<RuleIndex> =
    LazyLock::new(|| RuleIndex::new(RuleSet::new(Vec::new(), None), Semantics::WRAP));

/// The memory of a run, which the next can use again, and its record.
#[derive(Debug, Default)]
pub struct Workspace {
    notes: Notes,
    scratch: Scratch,
    buffers: Buffers,
    agenda: Agenda,
    steps: Vec<Step>,
    fuel: usize,
}

impl Workspace {
    /// The changes of the last run, in order.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Whether the last run stopped early, as it does when rules loop. Its result is still right.
    pub fn ran_out_of_fuel(&self) -> bool {
        self.fuel == 0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
enum Phase {
    Simplify,
    /// Strength reduction, which would hide products from rules that look for them.
    Late,
    Lower,
}

/// Which nodes under a root are yet to be settled.
#[derive(Clone, Copy)]
enum Unsettled {
    All,
    Deferred,
}

pub(super) struct Run<'a> {
    optimizer: &'a Optimizer,
    backend: &'static Backend,
    /// The last of the optimizer's, which is the one that knows the passes.
    index: &'a RuleIndex,
    /// Whether anything but its first sieve may call for a change or bear on a note.
    looks_at_all: bool,
    tree: &'a mut Tree,
    space: &'a mut Workspace,
    phase: Phase,
    /// The expression that the current walk began with.
    root: NodeId,
}

pub(super) fn optimize(
    optimizer: &Optimizer,
    tree: &mut Tree,
    input: NodeId,
    space: &mut Workspace,
) -> NodeId {
    space.steps.clear();
    space.scratch.only = optimizer.only;
    space.notes.allowances = optimizer.allowances;
    space.notes.other_semantics = Some(optimizer.semantics).filter(|&own| own != Semantics::WRAP);
    let backend = backend_of(tree.machine());
    let mut run = Run {
        optimizer,
        backend,
        index: optimizer.indexes.last().map_or(&NO_RULES, |last| &last.1),
        looks_at_all: false,
        tree,
        space,
        phase: Phase::Simplify,
        root: input,
    };

    if !optimizer.allowances.is_empty() {
        run.mark_input();
    }
    run.begin(Phase::Simplify, Unsettled::All);
    run.space.fuel = BASE_FUEL + FUEL_PER_NODE * run.space.agenda.slots.len();
    run.settle();
    for _ in 1..MOST_ROUNDS {
        if !run.may_gain_by_another_round() {
            break;
        }
        run.walk(Phase::Simplify, Unsettled::All);
    }
    if run.space.notes[run.root].has(Flags::DEFERRED) {
        run.walk(Phase::Late, Unsettled::Deferred);
    }
    if optimizer.has_passes && !backend.steps.is_empty() {
        run.walk(Phase::Lower, Unsettled::All);
    }
    run.root
}

impl Run<'_> {
    fn mark_input(&mut self) {
        for id in self.tree.postorder(self.root) {
            self.tree.set_mark(id, !self.tree.operands(id).is_empty());
        }
    }

    fn may_gain_by_another_round(&self) -> bool {
        let Workspace { notes, buffers, .. } = &*self.space;
        let lost_a_write = notes
            .written
            .is_some_and(|written| written != notes[self.root].effects.only_writes());
        lost_a_write || buffers.skipped_a_wide_cluster
    }

    fn walk(&mut self, phase: Phase, unsettled: Unsettled) {
        self.begin(phase, unsettled);
        self.settle();
    }

    fn begin(&mut self, phase: Phase, unsettled: Unsettled) {
        self.phase = phase;
        let space = &mut *self.space;
        self.looks_at_all = self.optimizer.indexes.len() > 1
            || self.optimizer.has_rules_for_leaves
            || space.notes.other_semantics.is_some()
            || self.tree.may_have_marks()
            || !self.backend.has_generic_degrees()
            || phase == Phase::Lower;
        space.scratch.is_late = phase >= Phase::Late || self.optimizer.only.is_some();
        space.buffers.start();
        let root = space.agenda.start(self.root);
        match unsettled {
            Unsettled::All => {
                space.notes.written = None;
                self.schedule(root, |_, _| false);
            }
            Unsettled::Deferred => self.schedule(root, |notes, id| !notes[id].has(Flags::DEFERRED)),
        }
    }

    /// Adds the tasks of a subtree, and notes its leaves.
    #[inline(always)]
    fn schedule(&mut self, root: Task, is_settled: impl Fn(&Notes, NodeId) -> bool) {
        let (tree, Workspace { notes, agenda, .. }) = (&*self.tree, &mut *self.space);
        notes.cover(tree.nodes().len());
        agenda.add(
            tree,
            root,
            #[inline(always)]
            |id, user| !is_settled(notes, id) || leaves_its_cluster(notes, id, user),
        );
        let looks_at_all =
            self.optimizer.has_rules_for_leaves || !self.backend.has_generic_degrees();
        take_leaves(tree, notes, agenda, looks_at_all);
    }

    /// Runs the tasks.
    fn settle(&mut self) {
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

    #[inline(always)]
    fn fold(&mut self, task: Task) -> bool {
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
    fn examine(&mut self, task: Task, sifted: Sifted<'_>) {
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

/// Notes the leaves that were filed. One that may change, or that needs more, goes on as a task.
#[inline(always)]
fn take_leaves(tree: &Tree, notes: &mut Notes, agenda: &mut Agenda, looks_at_all: bool) {
    agenda.take_leaves(
        Op::Const,
        #[inline(always)]
        |id| {
            notes.take_constant(tree, id);
            !looks_at_all
        },
    );
    agenda.take_leaves(
        Op::Var,
        #[inline(always)]
        |id| {
            let is_special = is_special(&tree[tree[id].symbol()]);
            notes.take_variable(tree, id);
            !(looks_at_all | is_special)
        },
    );
}

#[inline(always)]
fn is_special(symbol: &Symbol) -> bool {
    symbol.range.is_some() || symbol.frame.is_some()
}
