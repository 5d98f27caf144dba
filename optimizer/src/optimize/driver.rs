//! One run of the optimizer: walks from the leaves up that settle each node before its user.

use std::sync::LazyLock;

use super::Optimizer;
use super::agenda::Agenda;
use crate::ir::{NodeId, Semantics, Step, Tree};
use crate::passes::Buffers;
use crate::rewrite::{Flags, Notes, RuleIndex, Scratch};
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
    pub(super) notes: Notes,
    pub(super) scratch: Scratch,
    pub(super) buffers: Buffers,
    pub(super) agenda: Agenda,
    pub(super) steps: Vec<Step>,
    pub(super) fuel: usize,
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
pub(super) enum Phase {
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
    pub optimizer: &'a Optimizer,
    pub backend: &'static Backend,
    /// The last of the optimizer's, which is the one that knows the passes.
    pub index: &'a RuleIndex,
    /// Whether anything but its first sieve may call for a change or bear on a note.
    pub looks_at_all: bool,
    pub tree: &'a mut Tree,
    pub space: &'a mut Workspace,
    pub phase: Phase,
    /// The expression that the current walk began with.
    pub root: NodeId,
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
}
