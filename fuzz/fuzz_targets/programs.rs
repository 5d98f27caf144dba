//! Optimizing a program keeps its meaning.

#![cfg_attr(not(test), no_main)]

libfuzzer_sys::fuzz_target!(|data: &[u8]| exprove_harness::internals::programs::fuzz(data));
