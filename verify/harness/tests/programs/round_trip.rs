//! How many of the temporaries that `lower` makes for pure operations `opt` takes away again.

use exprove_harness::internals::generate::Seeded;
use exprove_harness::internals::programs::generate;
use exprove_optimizer::internals::program::{Pipeline, Unit};
use exprove_optimizer::internals::{GENERIC, Source};
use exprove_optimizer::{Optimizer, Semantics};

fn share_removed(units: impl Iterator<Item = Unit>) -> f64 {
    let optimizer = Optimizer::new(Semantics::WRAP).unwrap();
    let (mut made, mut left) = (0, 0);
    for mut unit in units {
        let temporaries = unit.lower().unwrap();
        Pipeline::new(&optimizer).run(&mut unit, |_, _| {});
        let locals: Vec<_> = unit
            .functions
            .iter()
            .flat_map(|f| f.locals(&unit.tree))
            .collect();
        for temporary in temporaries.iter().filter(|made| made.is_pure_operation) {
            made += 1;
            left += u32::from(locals.contains(&temporary.variable));
        }
    }
    println!("{left} of {made} are left");
    assert!(made > 100);
    1.0 - f64::from(left) / f64::from(made)
}

#[test]
fn in_the_corpus() {
    let parse = |(_, text): (_, String)| {
        Unit::parse(
            Source {
                name: "",
                text: &text,
            },
            &GENERIC,
        )
    };
    assert!(share_removed(super::corpus().into_iter().map(parse).map(Result::unwrap)) >= 0.95);
}

#[test]
fn in_random_programs() {
    let units = (0..2000).map(|case| generate(&mut Seeded::for_case(1, case), &GENERIC));
    assert!(share_removed(units) >= 0.95);
}
