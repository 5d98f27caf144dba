//! The goal as it stands, through one of Z3's own procedures.

use anyhow::Result;

use super::{Attempt, Goal};
use crate::smt::Deadline;

/// Floats become circuits, which are simplified as a whole before the SAT solver starts.
pub const FLOAT_TACTIC: &str = "(then simplify propagate-values fpa2bv simplify propagate-values \
    solve-eqs simplify (if is-qfbv (then bit-blast aig sat) default))";

pub fn default(goal: &Goal<'_, '_>, deadline: Deadline) -> Result<Attempt> {
    goal.ask(None, deadline)
}

pub fn floats(goal: &Goal<'_, '_>, deadline: Deadline) -> Result<Attempt> {
    goal.ask(Some(FLOAT_TACTIC), deadline)
}

/// Z3's own translation of bit-vectors to integers. Its models are not always right.
pub fn int_blasting(goal: &Goal<'_, '_>, deadline: Deadline) -> Result<Attempt> {
    Ok(goal
        .ask(Some("(using-params smt :bv.solver 2)"), deadline)?
        .inexact())
}
