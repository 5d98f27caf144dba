//! Programs: reading, printing, eliminating temporaries and lowering.

mod eliminating;
mod limits;
mod lowering;
mod reading;

use exprove_optimizer::internals::program::Unit;
use exprove_optimizer::internals::{Source, machine_named};

fn try_parse(text: &str, target: &str) -> Result<Unit, exprove_optimizer::Error> {
    let name = "test.exp";
    Unit::parse(Source { name, text }, machine_named(target).unwrap())
}

fn parse(text: &str) -> Unit {
    try_parse(text, "generic").unwrap()
}

/// On one line, after a check that the text reads back.
fn flat(unit: &Unit) -> String {
    let text = unit.to_string();
    let again = try_parse(&text, unit.tree.machine().name).unwrap();
    assert_eq!(again.to_string(), text);
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

const PRELUDE: &str =
    "i32 g; i32 a[8]; i32 io(i32); pure i32 h(i32); i32 f(i32 x, i32 y, i32* p) {";

/// A function with this body, among a global, an array, and an impure and a pure function.
fn function(body: &str) -> Unit {
    parse(&format!("{PRELUDE} {body} }}"))
}

fn body_of(unit: &Unit) -> String {
    let text = flat(unit);
    text[PRELUDE.len()..text.len() - 1].trim().to_owned()
}
