//! For `reassoc`: the sides are equal when float `+ - * /` and negation do not round.

use anyhow::Result;
use exprove_harness::eval::{self, Claim};

use super::{Attempt, Proofs};
use crate::smt::{Deadline, Query, Sort, Terms};

/// Multiplying out settles most; real closed fields the rest, unless there are opaque atoms.
const TACTIC: &str = "(then (using-params simplify :som true :som_blowup 100000 :arith_lhs true) \
    propagate-values solve-eqs (if is-qfnra qfnra-nlsat smt))";

pub fn prove<'t>(
    terms: &'t Terms,
    claim: Claim<'t>,
    contract: eval::Terms,
    proofs: &Proofs<'t>,
    deadline: Deadline,
) -> Result<bool> {
    let query = Query::over_the_reals(terms, claim, contract);
    let always = query.counts & query.differs;
    if !always
        .subterms()
        .iter()
        .any(|term| term.sort() == Sort::Real)
        && !always.is_false()
    {
        return Ok(false);
    }
    let holds = |assertion, deadline| -> Result<bool> {
        let attempt = proofs.ask(assertion, &[], Some(TACTIC), deadline)?;
        Ok(matches!(attempt, Attempt::Impossible))
    };
    if query.premise.constant().is_some() {
        return holds(always, deadline);
    }
    // The premise speaks of floats, which are slow beside reals, so it is left out at first.
    Ok(holds(always, deadline.within(deadline.left() / 2))?
        || holds(query.refutes() & query.real_order(claim), deadline)?)
}
