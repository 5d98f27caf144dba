//! The evaluators against known values, each other, the folder and the analysis.

mod inputs;
mod judge;
mod operators;
mod random_trees;
mod reference;
mod text;

use exprove_harness::internals::eval::Terms;
use exprove_optimizer::internals::{Declarations, Rewrite, parse_rewrite};

/// Reads `BEFORE => AFTER` or `BEFORE => AFTER if GUARD`, with variables as `--var` takes them.
fn rewrite(variables: &str, text: &str) -> Rewrite {
    let mut declarations = Declarations::default();
    if !variables.is_empty() {
        declarations.declare(variables).unwrap();
    }
    let (before, rest) = text.split_once(" => ").unwrap_or((text, text));
    let (after, guard) = rest
        .split_once(" if ")
        .map_or((rest, None), |(a, g)| (a, Some(g)));
    parse_rewrite(before, after, guard, &declarations).unwrap_or_else(|error| panic!("{error}"))
}

/// Reads `SEMANTICS` or `SEMANTICS ALLOWANCES`.
fn terms(text: &str) -> Terms {
    let (semantics, allowances) = text.split_once(' ').unwrap_or((text, ""));
    Terms::new(semantics.parse().unwrap(), allowances.parse().unwrap())
}

/// Reads `x = 1; y = 2`.
fn pairs(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split(';').filter_map(|pair| pair.split_once('='))
}
