//! Rules that never stop firing, found by running the optimizer on what they match.

use anyhow::Result;
use exprove_optimizer::internals::{Rule, Workspace};
use exprove_optimizer::{Allowances, Expr, Optimizer, Semantics};

use super::finding::{Kind, Lint, Severity, listed};
use super::witness::{self, Witnesses};

const WITNESSES: usize = 32;

/// A loop among the rules is an error. One that needs the built-in rules is a warning, since the
/// rules may be meant for another optimizer.
pub fn check(rules: &[&Rule], semantics: Semantics) -> Result<Vec<Lint>> {
    let mut innocent = rules.to_vec();
    let mut lints = loops(
        &Optimizer::without_builtin(Semantics::WRAP)?,
        &mut innocent,
        Severity::Error,
    )?;
    if semantics == Semantics::WRAP {
        lints.extend(loops(
            &Optimizer::new(Semantics::WRAP)?,
            &mut innocent,
            Severity::Warning,
        )?);
    }
    Ok(lints)
}

/// Takes the rules of each loop out, so that they hide no other.
fn loops(base: &Optimizer, rules: &mut Vec<&Rule>, severity: Severity) -> Result<Vec<Lint>> {
    let mut lints = Vec::new();
    let mut optimizer = witness::optimizer(base.clone(), rules)?;
    let mut at = 0;
    while let Some(rule) = rules.get(at) {
        let Some((expr, allowances, cycle)) = endless_run(&optimizer, rule, rules)? else {
            at += 1;
            continue;
        };
        let first_own = base.names().len();
        let is_own = |name: &usize| (first_own..first_own + rules.len()).contains(name);
        let (own, others): (Vec<usize>, Vec<usize>) = cycle.into_iter().partition(is_own);
        let names = |indexes: &[usize]| {
            indexes
                .iter()
                .map(|&name| optimizer.names()[name].clone())
                .collect::<Vec<_>>()
        };
        let mut message = match (&own[..], &others[..]) {
            ([_], []) => format!(
                "{} loops: it applies to its own result",
                listed(&names(&own))
            ),
            (_, []) => format!("{} loop", listed(&names(&own))),
            ([], _) => format!("the built-in {} loop", listed(&names(&others))),
            _ => format!(
                "under `opt --rules`, {} would loop with the built-in {}",
                listed(&names(&own)),
                listed(&names(&others))
            ),
        };
        if !allowances.is_empty() {
            message += &format!(", given --allow {allowances}");
        }
        let culprit = own.first().map_or(*rule, |name| rules[name - first_own]);
        lints.push(Lint {
            rules: [names(&own), names(&others)].concat(),
            witness: Some(witness::text(&expr)),
            severity,
            ..Lint::warning(Kind::Loop, culprit, message)
        });
        at += usize::from(own.is_empty());
        for name in own.iter().rev() {
            rules.remove(name - first_own);
            at -= usize::from(name - first_own < at);
        }
        optimizer = witness::optimizer(base.clone(), rules)?;
    }
    Ok(lints)
}

/// An input made from `rule` on which the optimizer does not settle, the allowances that it takes,
/// and the indexes of the names of the steps that go on for ever.
fn endless_run(
    optimizer: &Optimizer,
    rule: &Rule,
    rules: &[&Rule],
) -> Result<Option<(Expr, Allowances, Vec<usize>)>> {
    let all = rules.iter().fold(rule.needs, |all, rule| all | rule.needs);
    let mut choices = [rule.needs, all]
        .map(|needs| needs.without(Allowances::UNBOUNDED))
        .to_vec();
    choices.dedup();
    let mut workspace = Workspace::default();
    for allowances in choices {
        let optimizer = optimizer.clone().allow(allowances)?;
        for instance in witness::spread(rule) {
            for expr in Witnesses::new(instance).nesting(rules).take(WITNESSES) {
                witness::run(&optimizer, &expr, &mut workspace);
                if workspace.ran_out_of_fuel() {
                    let steps = workspace.steps();
                    let mut cycle: Vec<_> = steps[steps.len() / 2..]
                        .iter()
                        .map(|step| step.rule as usize)
                        .collect();
                    cycle.sort_unstable();
                    cycle.dedup();
                    cycle.retain(|&name| optimizer.names()[name] != "fold");
                    return Ok(Some((expr, allowances, cycle)));
                }
            }
        }
    }
    Ok(None)
}
