//! The goal as it stands, through one of Z3's own procedures.

use anyhow::Result;

use super::{Attempt, Goal};
use crate::smt::{Deadline, Head, Sort, Term};

/// Floats become circuits, which are simplified as a whole before the SAT solver starts.
pub fn float_tactic(assertion: Term<'_>) -> String {
    let is_function = |term: &Term<'_>| match term.head() {
        Head::Free(_) => !term.arguments().is_empty() || matches!(term.sort(), Sort::Memory(_)),
        _ => false,
    };
    // Z3 makes a function of each conversion that may not fit, which would keep SAT from running.
    let has_own_functions = assertion.subterms().iter().any(is_function);
    let without_functions = if has_own_functions {
        ""
    } else {
        "ackermannize_bv simplify"
    };
    format!(
        "(then simplify propagate-values fpa2bv simplify propagate-values solve-eqs simplify \
         {without_functions} (if is-qfbv (then bit-blast aig sat) default))"
    )
}

pub fn default(goal: &Goal<'_, '_>, deadline: Deadline) -> Result<Attempt> {
    goal.ask(None, deadline)
}

pub fn floats(goal: &Goal<'_, '_>, deadline: Deadline) -> Result<Attempt> {
    goal.ask(Some(&float_tactic(goal.assertion)), deadline)
}

/// Z3's own translation of bit-vectors to integers. Its models are not always right.
pub fn int_blasting(goal: &Goal<'_, '_>, deadline: Deadline) -> Result<Attempt> {
    Ok(goal
        .ask(Some("(using-params smt :bv.solver 2)"), deadline)?
        .inexact())
}
