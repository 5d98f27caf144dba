//! Any rule file is read, or refused with an error that can be shown.

#![cfg_attr(not(test), no_main)]

use exprove_optimizer::RuleSet;
use exprove_optimizer::internals::decode;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Err(error) = RuleSet::parse("fuzz.rules", &decode(data)) {
        assert!(error.to_string().contains("fuzz.rules"));
    }
});
