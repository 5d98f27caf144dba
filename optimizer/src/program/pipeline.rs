//! The order of the passes over a program.

use super::{Fate, Unit};
use crate::ir::Step;
use crate::optimize::{Optimizer, Workspace};
use crate::passes::temporaries::internals::Safety;
use crate::syntax::Span;

/// Folding can leave a constant to propagate, and that can leave more to fold.
const MOST_ROUNDS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    Temporaries,
    /// Moves variables into memory. That is a choice of storage, which keeps the meaning only of
    /// programs whose pointers and callees stay out of the frames.
    Frames,
    /// Changes expressions, each on its own, and leaves the lines as they are.
    Trees,
}

/// A step of the tree optimizer, and where it was made.
#[derive(Clone, Copy, Debug)]
pub struct PlacedStep {
    /// An index into the unit's functions.
    pub function: usize,
    pub span: Span,
    pub step: Step,
}

#[derive(Clone, Debug, Default)]
pub struct Report {
    pub fates: Vec<Fate>,
    pub steps: Vec<PlacedStep>,
    pub ran_out_of_fuel: bool,
}

pub struct Pipeline<'o> {
    optimizer: &'o Optimizer,
    workspace: Workspace,
    /// A planted fault.
    pub off: Option<Safety>,
}

impl<'o> Pipeline<'o> {
    pub fn new(optimizer: &'o Optimizer) -> Pipeline<'o> {
        Pipeline {
            optimizer,
            workspace: Workspace::default(),
            off: None,
        }
    }

    /// `changed` sees the unit after each pass that changed it.
    pub fn run(&mut self, unit: &mut Unit, mut changed: impl FnMut(Pass, &Unit)) -> Report {
        let mut report = Report::default();
        for round in 0..MOST_ROUNDS {
            if unit.eliminate(self.optimizer.allowances(), self.off, &mut report.fates) {
                changed(Pass::Temporaries, unit);
            } else if round > 0 {
                break;
            }
            let has_frames = unit.lay_out_frames();
            if has_frames {
                changed(Pass::Frames, unit);
            }
            if !self.rewrite_trees(unit, &mut report) {
                break;
            }
            changed(Pass::Trees, unit);
            // An allowance speaks of the input's operations, and must not be used on our own.
            if has_frames || !self.optimizer.allowances().is_empty() {
                break;
            }
        }
        report
    }

    fn rewrite_trees(&mut self, unit: &mut Unit, report: &mut Report) -> bool {
        let mut changed = false;
        let functions = unit.functions.iter_mut().enumerate();
        let lines =
            functions.flat_map(|(index, f)| f.body.iter_mut().map(move |line| (index, line)));
        for (function, line) in lines {
            let span = line.span;
            if !line.statement.is_static(&unit.tree)
                && let Some(root) = line.statement.expression_mut()
            {
                let after = self
                    .optimizer
                    .run(&mut unit.tree, *root, &mut self.workspace);
                let steps = self.workspace.steps().iter();
                report.steps.extend(steps.map(|&step| PlacedStep {
                    function,
                    span,
                    step,
                }));
                report.ran_out_of_fuel |= self.workspace.ran_out_of_fuel();
                changed |= !unit.tree.same(*root, after);
                *root = after;
            }
        }
        changed
    }
}
