//! What must hold of the optimizer on random trees, besides that its results are right.

use exprove_harness::internals::generate::{Generator, Options, Seeded};
use exprove_optimizer::internals::{NodeId, Tree, Workspace, machine_named, ordering, print};
use exprove_optimizer::{Allowances, Optimizer, Semantics};

const CASES: u64 = 60_000;

/// Runs `check` on each tree, with its root and its optimized root, and reports some that fail.
fn on_random_trees(
    allowances: Allowances,
    check: impl Fn(&Optimizer, &mut Tree, NodeId, &mut Workspace) -> Result<(), String>,
) {
    let mut failures = Vec::new();
    for machine in ["generic", "pdp11"].map(|name| machine_named(name).unwrap()) {
        let optimizer = Optimizer::new(Semantics::WRAP)
            .unwrap()
            .allow(allowances)
            .unwrap()
            .on_machine(machine);
        let generator = Generator::new(Options::everything(machine)).planting(optimizer.rules());
        let (mut tree, mut workspace) = (Tree::new(machine), Workspace::default());
        for case in 0..CASES {
            let input = generator.tree(&mut Seeded::for_case(1, case), &mut tree);
            let output = optimizer.run(&mut tree, input, &mut workspace);
            let fault = check(&optimizer, &mut tree, output, &mut workspace).err();
            failures.extend(
                fault.map(|fault| format!("{}: {}\n  {fault}", machine.name, print(&tree, input))),
            );
        }
    }
    failures.sort_by_key(String::len);
    assert!(
        failures.is_empty(),
        "{} failures:\n{}",
        failures.len(),
        failures[..failures.len().min(12)].join("\n")
    );
}

#[test]
fn optimizing_twice_changes_nothing_more() {
    on_random_trees(Allowances::NONE, |optimizer, tree, once, workspace| {
        let twice = optimizer.run(tree, once, workspace);
        if tree.same(once, twice) {
            Ok(())
        } else {
            Err(format!("{} then {}", print(tree, once), print(tree, twice)))
        }
    });
}

#[test]
fn every_step_goes_down_the_ordering() {
    for allowances in [Allowances::NONE, Allowances::ALL] {
        on_random_trees(allowances, |optimizer, tree, _, workspace| {
            if workspace.ran_out_of_fuel() {
                return Err("it ran out of fuel".to_owned());
            }
            workspace.steps().iter().try_for_each(|step| {
                let shown = |fault| {
                    format!(
                        "{} => {}: {fault}",
                        print(tree, step.before),
                        print(tree, step.after)
                    )
                };
                ordering::check_step(optimizer, tree, step).map_err(shown)
            })
        });
    }
}
