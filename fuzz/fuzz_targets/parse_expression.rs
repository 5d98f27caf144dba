//! Any text is an expression that prints back, or gets an error that can be shown.
//! The first line is read as `--var` reads it.

#![cfg_attr(not(test), no_main)]

use exprove_optimizer::internals::{Declarations, decode, parse_expression};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let text = decode(data);
    let (vars, text) = text.split_once('\n').unwrap_or(("x:i32", &text));
    let mut declarations = Declarations::default();
    let declared = declarations.declare(vars);
    match declared.and_then(|()| parse_expression(text, &declarations)) {
        Ok(expr) => exprove_fuzz::assert_round_trip(expr.tree(), expr.root()),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
