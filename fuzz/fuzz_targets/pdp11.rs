//! Optimizing an expression for the PDP-11 keeps its meaning.

#![cfg_attr(not(test), no_main)]

libfuzzer_sys::fuzz_target!(|data: &[u8]| exprove_harness::internals::trees::fuzz_pdp11(data));
