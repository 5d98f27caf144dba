//! Optimizing an expression keeps its meaning.

#![cfg_attr(not(test), no_main)]

libfuzzer_sys::fuzz_target!(|data: &[u8]| exprove_harness::internals::trees::fuzz_generic(data));
