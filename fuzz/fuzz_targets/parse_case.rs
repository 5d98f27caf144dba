//! Any case file is read, or refused with an error that can be shown.

#![cfg_attr(not(test), no_main)]

libfuzzer_sys::fuzz_target!(|text: &str| {
    match exprove_harness::internals::corpus::read("fuzz.case", text) {
        Ok(cases) => cases.iter().for_each(|case| drop(case.expression())),
        Err(error) => assert!(error.to_string().contains("fuzz.case")),
    }
});
