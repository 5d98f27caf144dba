//! The record of a run, as an embedder sees it.

use std::fmt;

use super::Node;
use crate::ir::{Allowances, Expr, Step, Tree};
use crate::optimize::{Optimizer, Workspace};

/// An optimized expression, and how it came about.
#[derive(Debug)]
pub struct Explanation {
    pub(super) result: Expr,
    pub(super) optimizer: Optimizer,
    pub(super) tree: Tree,
    pub(super) workspace: Workspace,
}

impl Explanation {
    /// The optimized expression.
    pub fn result(&self) -> &Expr {
        &self.result
    }

    /// The steps, in order.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = Rewritten<'_>> {
        self.workspace
            .steps()
            .iter()
            .map(|&step| Rewritten { of: self, step })
    }

    /// False if the optimizer gave up on rules that loop. The result is right either way.
    pub fn is_complete(&self) -> bool {
        !self.workspace.ran_out_of_fuel()
    }
}

/// One subtree replaced by another. `Display` gives `rule: before => after`.
#[derive(Clone, Copy, Debug)]
pub struct Rewritten<'a> {
    of: &'a Explanation,
    step: Step,
}

impl<'a> Rewritten<'a> {
    /// The name of the rule or the pass.
    pub fn rule(self) -> &'a str {
        &self.of.optimizer.names()[self.step.rule as usize]
    }

    /// The subtree that was replaced.
    pub fn before(self) -> Node<'a> {
        Node::new(&self.of.tree, self.step.before)
    }

    /// What took its place.
    pub fn after(self) -> Node<'a> {
        Node::new(&self.of.tree, self.step.after)
    }

    /// The allowances that the step relied on.
    pub fn allowances(self) -> Allowances {
        self.step.allowances
    }
}

impl fmt::Display for Rewritten<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {} => {}", self.rule(), self.before(), self.after())
    }
}
