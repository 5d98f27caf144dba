//! Any program is refused, or prints as one that can be read again.

#![cfg_attr(not(test), no_main)]

use exprove_optimizer::internals::program::Unit;
use exprove_optimizer::internals::{Allowances, GENERIC, Source};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let name = "fuzz.exp";
    let parse = |text: &str| Unit::parse(Source { name, text }, &GENERIC);
    match parse(text) {
        Ok(mut unit) => {
            let printed = unit.to_string();
            assert_eq!(parse(&printed).unwrap().to_string(), printed);
            // A program that is too deep to lower stays as it is.
            let _ = unit.lower();
            unit.eliminate(Allowances::NONE, None, &mut Vec::new());
            parse(&unit.to_string()).unwrap();
        }
        Err(error) => assert!(error.to_string().contains(name)),
    }
});
