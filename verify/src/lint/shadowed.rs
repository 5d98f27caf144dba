//! A rule that never fires, because others take all that it matches.
//!
//! The optimizer works from the leaves up. So an earlier rule shadows one whose left side it
//! matches, and any rule shadows one whose left side it matches a part of.

use std::time::Duration;

use anyhow::Result;
use exprove_harness::internals::eval::Terms;
use exprove_optimizer::internals::{Instance, NodeId, Op, Rewrite, Rule, Workspace};
use exprove_optimizer::{Allowances, Optimizer, Semantics, Type, Value};

use super::finding::{Kind, Lint, listed};
use super::matching::{matches, substitute};
use super::witness::{self, Witnesses};
use crate::prove::Prover;
use crate::repair::{Budget, Trial};

const TIME: Duration = Duration::from_secs(1);
const WITNESSES: usize = 16;

/// `optimizer` runs `rules`, and the one at `at` is in question.
pub fn check(
    prover: &Prover,
    rules: &[&Rule],
    at: usize,
    semantics: Semantics,
    optimizer: &Optimizer,
) -> Result<Option<Lint>> {
    let rule = rules[at];
    let mut takers = Vec::new();
    let mut claims = Vec::new();
    for instance in &rule.instances {
        let Some(claim) = others_fire(rules, at, instance, &mut takers) else {
            return Ok(None);
        };
        claims.push(claim);
    }
    // The engine has the last word, as it also weighs traps and runs some rules late.
    let optimizer = optimizer
        .clone()
        .allow(rule.needs.without(Allowances::UNBOUNDED))?;
    let mut workspace = Workspace::default();
    let mut shown = None;
    for instance in witness::spread(rule) {
        for expr in Witnesses::new(instance).take(WITNESSES) {
            let steps = witness::run(&optimizer, &expr, &mut workspace);
            if steps
                .iter()
                .any(|step| optimizer.names()[step.rule as usize] == rule.name)
            {
                return Ok(None);
            }
            shown = shown.or(Some(expr));
        }
    }
    let trial = Budget::new(prover, TIME, TIME).try_all(&claims, Terms::strict(semantics))?;
    if !matches!(trial, Trial::Proved) {
        return Ok(None);
    }

    takers.sort_unstable();
    takers.dedup();
    let names: Vec<String> = takers
        .iter()
        .map(|&taker| rules[taker].name.clone())
        .collect();
    let message = format!(
        "{} never fires: all that it matches is first rewritten by {}",
        rule.name,
        listed(&names)
    );
    let mut lint = Lint::warning(Kind::Shadowed, rule, message);
    lint.rules.extend(names);
    lint.witness = shown.as_ref().map(witness::text);
    Ok(Some(lint))
}

/// The claim that an instance's guard implies that of some rule that matches first, if any does.
/// Adds those rules to `takers`.
fn others_fire(
    rules: &[&Rule],
    at: usize,
    instance: &Instance,
    takers: &mut Vec<usize>,
) -> Option<Rewrite> {
    let own = &instance.rewrite;
    let parts = own.tree.distinct(&[own.before]);
    let is_operator = |id: &&NodeId| !own.tree.operands(**id).is_empty() || **id == own.before;
    let parts: Vec<_> = parts.iter().filter(is_operator).copied().collect();
    let mut found = Vec::new();
    for (position, rule) in rules
        .iter()
        .enumerate()
        .filter(|(_, rule)| rules[at].needs.contains(rule.needs))
    {
        let first = &rule.instances[0].rewrite;
        let root = first.tree[first.before].op;
        let comes_first =
            |part: &&NodeId| position != at && (position < at || **part != own.before);
        for &part in parts
            .iter()
            .filter(comes_first)
            .filter(|&&part| root == Op::Var || root == own.tree[part].op)
        {
            for other in rule.instances.iter().map(|instance| &instance.rewrite) {
                let ways = matches(&other.tree, &own.tree, &[(other.before, part)]);
                found.extend(ways.into_iter().map(|bindings| (position, other, bindings)));
            }
        }
    }
    // One that always fires is reason enough.
    if let Some(certain) = found.iter().position(|way| way.1.guard.is_none()) {
        found = vec![found.swap_remove(certain)];
    }
    takers.extend(found.iter().map(|way| way.0));

    let mut claim = (!found.is_empty()).then(|| own.clone())?;
    claim.before = claim.tree.constant(Value::from(true));
    claim.after = claim.tree.constant(Value::from(false));
    for (_, other, bindings) in found {
        let fires = match other.guard {
            Some(guard) => substitute(&other.tree, guard, &mut claim.tree, &bindings)?,
            None => claim.before,
        };
        claim.after = claim
            .tree
            .push(Op::OrElse, Type::BOOL, &[claim.after, fires]);
    }
    Some(claim)
}
