//! Why a wrong rule may never get to fire.

use exprove_optimizer::internals::{Instance, Workspace};
use exprove_optimizer::{Optimizer, Semantics};

use super::Mutant;

/// The built-in rule or pass that shrinks an operand of the mutant's left side at every type, as
/// `and-self` does in `(y & y) + x`. Operands are simplified first, so the mutant then has nothing
/// to match.
pub fn preempted_by(mutant: &Mutant) -> Option<String> {
    let rule = &mutant.rule;
    let optimizer = Optimizer::new(Semantics::WRAP).ok()?;
    let optimizer = optimizer.on_machine(rule.machine).allow(rule.needs).ok()?;
    let mut workspace = Workspace::default();
    let shrinking_rule = |Instance { rewrite, .. }: &Instance| {
        let operands = rewrite.tree.operands(rewrite.before);
        operands.iter().find_map(|&operand| {
            let mut tree = rewrite.tree.clone();
            let after = optimizer.run(&mut tree, operand, &mut workspace);
            let last_step = workspace.steps().last()?;
            (tree.size(after) < tree.size(operand)).then_some(last_step.rule as usize)
        })
    };
    let rules: Option<Vec<usize>> = rule.instances.iter().map(shrinking_rule).collect();
    Some(optimizer.names()[*rules?.first()?].clone())
}
