//! One run of the optimizer: a walk from the leaves up that settles each node before its user.

use super::Optimizer;
use crate::analysis::Effects;
use crate::ir::{Allowances, NodeId, Op, Step, Tree};
use crate::passes::{Buffers, Change, Cluster, Passes, cluster_of};
use crate::rewrite::{Flags, Notes, Scratch, Search};
use crate::target::{Backend, backend_of};

/// The nodes that a run may make, beyond a share for each node of its input.
const BASE_FUEL: usize = 2000;
const FUEL_PER_NODE: usize = 64;
/// Later rounds only join wide clusters that the round before left apart.
const MOST_ROUNDS: usize = 3;

/// The memory of a run, which the next can use again, and its record.
#[derive(Debug, Default)]
pub struct Workspace {
    notes: Notes,
    scratch: Scratch,
    buffers: Buffers,
    /// The next is last.
    tasks: Vec<Task>,
    unscheduled: Vec<Task>,
    /// The settled operands that wait for their users.
    settled: Vec<NodeId>,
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

#[derive(Clone, Copy, Debug)]
struct Task {
    id: NodeId,
    /// Whether the subtree is settled already. If not, its operands' tasks come first.
    is_settled: bool,
    /// Whether it is assigned to, and so must stay a variable or an access to memory.
    is_place: bool,
    /// The cluster of its user.
    around: Cluster,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
enum Phase {
    Simplify,
    /// Strength reduction, which would hide products from rules that look for them.
    Late,
    Lower,
}

pub(super) struct Run<'a> {
    optimizer: &'a Optimizer,
    backend: &'static Backend,
    tree: &'a mut Tree,
    space: &'a mut Workspace,
    phase: Phase,
}

impl<'a> Run<'a> {
    pub fn new(optimizer: &'a Optimizer, tree: &'a mut Tree, space: &'a mut Workspace) -> Run<'a> {
        Run {
            optimizer,
            backend: backend_of(tree.machine()),
            tree,
            space,
            phase: Phase::Simplify,
        }
    }

    pub fn optimize(mut self, input: NodeId) -> NodeId {
        self.start(input);
        let mut root = self.settle();
        for _ in 1..MOST_ROUNDS {
            if !std::mem::take(&mut self.space.buffers.skipped_a_wide_cluster) {
                break;
            }
            root = self.walk(Phase::Simplify, root, |_, _| false);
        }
        if self.space.notes[root].has(Flags::DEFERRED) {
            root = self.walk(Phase::Late, root, |notes, id| {
                !notes[id].has(Flags::DEFERRED)
            });
        }
        if self.optimizer.has_passes && !self.backend.steps.is_empty() {
            root = self.walk(Phase::Lower, root, |_, _| false);
        }
        root
    }

    fn start(&mut self, input: NodeId) {
        let space = &mut *self.space;
        // A run that panicked may have left anything here.
        space.tasks.clear();
        space.settled.clear();
        space.steps.clear();
        space.buffers.skipped_a_wide_cluster = false;
        space.notes.allowances = self.optimizer.allowances;
        self.schedule(
            Task {
                id: input,
                is_settled: false,
                is_place: false,
                around: None,
            },
            |_, _| false,
        );

        let (space, tree) = (&mut *self.space, &mut *self.tree);
        space.fuel = BASE_FUEL + FUEL_PER_NODE * space.tasks.len();
        let cares = |task: &Task| {
            let node = &tree[task.id];
            node.has_symbol()
                && (tree[node.symbol()].range.is_some() || tree[node.symbol()].frame.is_some())
        };
        let is_asked = space.tasks.iter().any(cares);
        space.notes.written = if is_asked {
            Effects::writes_under(tree, input)
        } else {
            Effects::NONE
        };
        if !self.optimizer.allowances.is_empty() {
            space
                .tasks
                .iter()
                .for_each(|task| tree.set_mark(task.id, !tree.operands(task.id).is_empty()));
        }
    }

    fn walk(
        &mut self,
        phase: Phase,
        root: NodeId,
        is_settled: impl Fn(&Notes, NodeId) -> bool,
    ) -> NodeId {
        self.phase = phase;
        self.schedule(
            Task {
                id: root,
                is_settled: false,
                is_place: false,
                around: None,
            },
            is_settled,
        );
        self.settle()
    }

    /// Adds the tasks of a subtree, so that they come off in the order of evaluation.
    #[inline]
    fn schedule(&mut self, root: Task, is_settled: impl Fn(&Notes, NodeId) -> bool) {
        let Workspace {
            notes,
            tasks,
            unscheduled,
            ..
        } = &mut *self.space;
        let mut next = Some(root);
        while let Some(mut task) = next {
            // A node that was inside a cluster, and no longer is, has yet to be arranged.
            let node = &self.tree[task.id];
            let cluster = cluster_of(node, notes.allowances);
            task.is_settled = is_settled(notes, task.id)
                && (!notes[task.id].has(Flags::UNARRANGED) || cluster == task.around);
            let is_revisited = !task.is_settled && is_settled(notes, task.id);
            tasks.push(task);
            if !task.is_settled {
                let writes_place = self.tree.writes_place(node.op);
                let operands = self.tree.operands(task.id).iter().enumerate();
                let operand_task = |(position, &id): (usize, &NodeId)| Task {
                    id,
                    is_settled: is_revisited,
                    is_place: writes_place && position == 0,
                    around: cluster,
                };
                if is_revisited {
                    tasks.extend(operands.rev().map(operand_task));
                } else {
                    unscheduled.extend(operands.map(operand_task));
                }
            }
            next = unscheduled.pop();
        }
    }

    /// Runs the tasks, and gives the settled root.
    fn settle(&mut self) -> NodeId {
        while let Some(task) = self.space.tasks.pop() {
            if task.is_settled {
                self.space.settled.push(task.id);
                continue;
            }
            let settled = &mut self.space.settled;
            let first = settled.len() - self.tree.operands(task.id).len();
            let id = self.tree.with_operands(task.id, &settled[first..]);
            settled.truncate(first);
            self.space.notes.take(self.tree, id, self.backend);

            let first_new = self.tree.nodes().len();
            match self.step(Task { id, ..task }) {
                None => self.space.settled.push(id),
                Some(step) => {
                    self.space.steps.push(step);
                    self.space.fuel = self
                        .space
                        .fuel
                        .saturating_sub(1 + self.tree.nodes().len() - first_new);
                    self.schedule(
                        Task {
                            id: step.after,
                            ..task
                        },
                        |_, id| id.index() < first_new,
                    );
                }
            }
        }
        self.space.settled.pop().expect("the root's task ran")
    }

    /// The first change that applies to a node whose operands are settled.
    #[inline]
    fn step(&mut self, task: Task) -> Option<Step> {
        let id = task.id;
        if self.space.fuel == 0 {
            return None;
        }
        let step = if task.is_place {
            let is_access = self.optimizer.has_passes && self.tree[id].op == Op::Load;
            self.pass(id, |passes| {
                if is_access {
                    passes.deref_of_address(id)
                } else {
                    None
                }
            })
        } else {
            let has_passes = self.optimizer.has_passes;
            self.pass(id, |passes| passes.fold(id))
                .or_else(|| self.rule(id))
                .or_else(|| {
                    self.pass(id, |passes| {
                        if has_passes {
                            passes.run(id, task.around)
                        } else {
                            None
                        }
                    })
                })
        };
        let mut step = step.or_else(|| self.lower(id))?;
        // A division that is marked may have been taken not to trap.
        if self.space.notes[id].effects.may_trap
            && self.optimizer.allowances.contains(Allowances::NO_DIV_ZERO)
        {
            step.allowances = step.allowances | Allowances::NO_DIV_ZERO;
        }
        Some(step)
    }

    #[inline]
    fn pass(
        &mut self,
        before: NodeId,
        run: impl FnOnce(&mut Passes<'_>) -> Change,
    ) -> Option<Step> {
        let Workspace { notes, buffers, .. } = &mut *self.space;
        let (pass, after) = run(&mut Passes {
            tree: self.tree,
            notes,
            buffers,
        })?;
        Some(Step {
            rule: pass as u32,
            before,
            after,
            allowances: pass.relies_on(&self.tree[before]),
        })
    }

    #[inline]
    fn rule(&mut self, before: NodeId) -> Option<Step> {
        let Workspace {
            notes,
            scratch,
            fuel,
            ..
        } = &mut *self.space;
        for (first_name, index) in &self.optimizer.indexes {
            match index.rewrite(self.tree, notes, before, self.phase >= Phase::Late, scratch) {
                Search::Nothing => {}
                Search::Deferred => notes.set(before, Flags::DEFERRED),
                Search::Rewritten {
                    rule,
                    needs,
                    after,
                    copied,
                } => {
                    *fuel = fuel.saturating_sub(copied);
                    return Some(Step {
                        rule: (first_name + rule) as u32,
                        before,
                        after,
                        allowances: needs,
                    });
                }
            }
        }
        None
    }

    #[inline]
    fn lower(&mut self, before: NodeId) -> Option<Step> {
        if self.phase != Phase::Lower {
            return None;
        }
        let (name, after) = (self.backend.lower)(self.tree, before, &self.space.notes)?;
        let rule = (self.optimizer.first_lowering_name() + name) as u32;
        Some(Step {
            rule,
            before,
            after,
            allowances: Allowances::NONE,
        })
    }
}
