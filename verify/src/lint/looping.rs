//! Rules that never stop firing, found by running the optimizer on what they match.

use std::collections::BTreeSet;

use anyhow::Result;
use exprove_optimizer::internals::{Rule, Step, Workspace};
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

/// A run that does not settle.
struct Loop<'r> {
    input: Expr,
    allowances: Allowances,
    /// The rules under test that go on firing.
    own: Vec<&'r Rule>,
    /// The built-in rules and passes that do.
    built_in: Vec<String>,
}

/// Takes the rules of each loop out, so that they hide no other.
fn loops(base: &Optimizer, rules: &mut Vec<&Rule>, severity: Severity) -> Result<Vec<Lint>> {
    let mut lints = Vec::new();
    let mut engine = Engine::new(base, rules)?;
    for rule in rules.clone() {
        while let Some(found) = engine.loop_from(rule)? {
            let found = engine.plainer(found)?;
            lints.push(found.lint(rule, severity));
            if found.own.is_empty() {
                break;
            }
            rules.retain(|&rule| !found.own.iter().any(|&own| std::ptr::eq(own, rule)));
            engine = Engine::new(base, rules)?;
        }
    }
    Ok(lints)
}

/// `base`, with some rules ahead of its own.
struct Engine<'a, 'r> {
    base: &'a Optimizer,
    rules: Vec<&'r Rule>,
    optimizer: Optimizer,
}

impl<'a, 'r> Engine<'a, 'r> {
    fn new(base: &'a Optimizer, rules: &[&'r Rule]) -> Result<Engine<'a, 'r>> {
        Ok(Engine {
            base,
            rules: rules.to_vec(),
            optimizer: witness::optimizer(base.clone(), rules)?,
        })
    }

    /// A loop on some input that is made from `rule`.
    fn loop_from(&self, rule: &Rule) -> Result<Option<Loop<'r>>> {
        let all = self
            .rules
            .iter()
            .fold(rule.needs, |all, rule| all | rule.needs);
        let mut choices = [rule.needs, all]
            .map(|needs| needs.without(Allowances::UNBOUNDED))
            .to_vec();
        choices.dedup();
        let mut workspace = Workspace::default();
        for allowances in choices {
            let optimizer = self.optimizer.clone().allow(allowances)?;
            let of_instance = |instance| {
                Witnesses::new(instance)
                    .nesting(&self.rules)
                    .take(WITNESSES)
            };
            for input in witness::spread(rule).flat_map(of_instance) {
                witness::run(&optimizer, &input, &mut workspace);
                if workspace.ran_out_of_fuel() {
                    return Ok(Some(self.loop_of(input, allowances, workspace.steps())));
                }
            }
        }
        Ok(None)
    }

    fn loop_of(&self, input: Expr, allowances: Allowances, steps: &[Step]) -> Loop<'r> {
        let late: BTreeSet<usize> = steps[steps.len() / 2..]
            .iter()
            .map(|step| step.rule as usize)
            .collect();
        let first_own = self.base.names().len();
        let own = |name: usize| self.rules.get(name.checked_sub(first_own)?).copied();
        let others = late
            .iter()
            .filter(|&&name| own(name).is_none())
            .map(|&name| &self.optimizer.names()[name]);
        Loop {
            built_in: others.filter(|name| *name != "fold").cloned().collect(),
            own: late.iter().copied().filter_map(own).collect(),
            input,
            allowances,
        }
    }

    /// The loop as its own rules show it, without those that only led there or were swept along.
    fn plainer(&self, found: Loop<'r>) -> Result<Loop<'r>> {
        let alone = found.own.iter().map(std::slice::from_ref);
        for rules in alone
            .chain([&found.own[..]])
            .filter(|rules| !rules.is_empty())
        {
            let Some(plain) = Engine::new(self.base, rules)?.loop_from(rules[0])? else {
                continue;
            };
            let mut workspace = Workspace::default();
            witness::run(
                &self.optimizer.clone().allow(plain.allowances)?,
                &plain.input,
                &mut workspace,
            );
            if workspace.ran_out_of_fuel() {
                return Ok(plain);
            }
        }
        Ok(found)
    }
}

impl Loop<'_> {
    /// `origin` is the rule that the input was made from.
    fn lint(&self, origin: &Rule, severity: Severity) -> Lint {
        let names: Vec<String> = self.own.iter().map(|rule| rule.name.clone()).collect();
        let (own, built_in) = (listed(&names), listed(&self.built_in));
        let mut message = match (names.len(), self.built_in.len()) {
            (1, 0) => format!("{own} loops: it applies to its own result"),
            (_, 0) => format!("{own} loop"),
            (0, _) => format!("the built-in {built_in} loop"),
            _ => format!("under `opt --rules`, {own} would loop with the built-in {built_in}"),
        };
        if !self.allowances.is_empty() {
            message += &format!(", given --allow {}", self.allowances);
        }
        Lint {
            rules: [names, self.built_in.clone()].concat(),
            witness: Some(witness::text(&self.input)),
            severity,
            ..Lint::warning(Kind::Loop, self.own.first().unwrap_or(&origin), message)
        }
    }
}
