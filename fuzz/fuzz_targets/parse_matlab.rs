//! Any MATLAB file is refused, or is rewritten to one that can be read again.

#![cfg_attr(not(test), no_main)]

use exprove_matlab::{Options, lower, optimize};

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    let options = Options::new().ignore_echo(true);
    match optimize(source, &options) {
        Ok(optimized) => {
            optimize(optimized.bytes(), &options).unwrap();
            optimize(&lower(source, &options).unwrap(), &options).unwrap();
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
