//! Faults of a rule set that no proof of one rule shows.

mod duplicate;
mod finding;
mod looping;
mod matching;
mod ordering;
mod shadowed;
mod trapping;
mod witness;

use anyhow::Result;
use exprove_optimizer::internals::Rule;
use exprove_optimizer::{Optimizer, Semantics};
use rayon::prelude::*;

pub use finding::{Kind, Lint, Severity};

use crate::prove::Prover;

/// Lints a user's rules, which are in order of priority. Those of different semantics never meet.
pub fn check(prover: &Prover, rules: &[(&Rule, Semantics)]) -> Result<Vec<Lint>> {
    let mut lints = Vec::new();
    let mut rest = rules.to_vec();
    while let Some(&(_, semantics)) = rest.first() {
        let alike = rest.extract_if(.., |rule| rule.1 == semantics);
        let rules: Vec<&Rule> = alike.map(|rule| rule.0).collect();
        lints.extend(looping::check(&rules, semantics)?);
        let alone = witness::optimizer(Optimizer::without_builtin(Semantics::WRAP)?, &rules)?;
        lints.extend(of_any_rules(prover, &rules, semantics, &alone)?);
    }
    Ok(lints)
}

/// Lints the built-in rules, for which an ordering stands in for the search for loops.
pub fn check_builtin(prover: &Prover) -> Result<Vec<Lint>> {
    let optimizer = Optimizer::new(Semantics::WRAP)?;
    let rules: Vec<&Rule> = optimizer.rules().collect();
    let against: Result<Vec<_>> = rules
        .par_iter()
        .map(|rule| ordering::check(rule, &optimizer))
        .collect();
    let others = of_any_rules(prover, &rules, Semantics::WRAP, &optimizer)?;
    Ok(against?.into_iter().flatten().chain(others).collect())
}

fn of_any_rules(
    prover: &Prover,
    rules: &[&Rule],
    semantics: Semantics,
    optimizer: &Optimizer,
) -> Result<Vec<Lint>> {
    let of_rule = |(at, rule): (usize, &&Rule)| {
        let idle = match duplicate::check(rule, &rules[..at]) {
            None => shadowed::check(prover, rules, at, semantics, optimizer)?,
            duplicate => duplicate,
        };
        Ok([idle, trapping::check(prover, rule, semantics)?])
    };
    let lints: Vec<_> = rules
        .par_iter()
        .enumerate()
        .map(of_rule)
        .collect::<Result<_>>()?;
    Ok(lints.into_iter().flatten().flatten().collect())
}
