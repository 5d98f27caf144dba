//! The record of one change that the optimizer made.

use super::{Allowances, NodeId};

/// One subtree replaced by another, both in the arena that was optimized.
///
/// A step holds on its own, in any context and for all inputs within the variables' ranges: the
/// facts that its guard relied on follow from `before` alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// The rule or pass, as an index into `Optimizer::names`.
    pub rule: u32,
    pub before: NodeId,
    pub after: NodeId,
    /// What the step relied on. These speak only of the marked nodes of `before`, except `reassoc`,
    /// which needs no marks.
    pub allowances: Allowances,
}
