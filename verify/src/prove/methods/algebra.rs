//! Multiplies both sides out as polynomials modulo a power of two, and searches no further.
//!
//! A left shift is a product, `~a` is `-a - 1`, a quotient is an unknown `q`, and the remainder
//! that goes with it is `a - q * b`.

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::{Attempt, Goal};
use crate::smt::{Deadline, Head, Sort, Term};

const NORMAL_FORM: &str = "(using-params simplify :som true :som_blowup 100000 :flat true \
    :hoist_mul false :bv_sort_ac true :push_ite_bv false :elim_sign_ext false)";

pub fn attempt(goal: &Goal<'_, '_>, deadline: Deadline) -> Result<Attempt> {
    // Each choice of the conditions of `?:`, `abs`, `min` and `max` leaves a polynomial.
    let tactic = format!(
        "(then {NORMAL_FORM} propagate-values solve-eqs {NORMAL_FORM} \
         (if (< num-exprs 200) (then cofactor-term-ite {NORMAL_FORM}) skip) fail-if-undecided)"
    );
    goal.ask_weaker(as_polynomials(goal.assertion), Some(&tactic), deadline)
}

fn as_polynomials(assertion: Term<'_>) -> Term<'_> {
    let mut unknowns = FxHashMap::default();
    assertion.rewrite(|term, of| {
        let mut unknown = |rounding| {
            let fresh = || term.terms.fresh("quotient", term.sort());
            *unknowns
                .entry((rounding, of[0], of[1]))
                .or_insert_with(fresh)
        };
        match term.head() {
            Head::Quotient(rounding) => Some(unknown(rounding)),
            Head::Remainder(rounding) => Some(of[0] - unknown(rounding) * of[1]),
            Head::ShiftLeft => Some(of[0] * (term.like(1) << of[1])),
            Head::Not if term.sort() != Sort::Bool => Some(-of[0] - term.like(1)),
            _ => None,
        }
    })
}
