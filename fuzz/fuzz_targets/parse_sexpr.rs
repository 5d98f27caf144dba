//! Any answer of a subject is a tree that prints back, or gets an error that can be shown.

#![cfg_attr(not(test), no_main)]

use exprove_optimizer::internals::{Declarations, parse_sexpr};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut declarations = Declarations::default();
    declarations.declare("p:bool, b:u8, f:f32, d:f64").unwrap();
    match parse_sexpr(text, &declarations) {
        Ok(expr) => exprove_fuzz::assert_round_trip(expr.tree(), expr.root()),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
