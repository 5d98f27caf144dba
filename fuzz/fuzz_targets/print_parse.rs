//! A generated tree prints as text that parses back to it.

#![cfg_attr(not(test), no_main)]

use std::sync::LazyLock;

use exprove_harness::internals::generate::{Generator, Options};
use exprove_optimizer::internals::{GENERIC, Tree};
use libfuzzer_sys::arbitrary::Unstructured;

static GENERATOR: LazyLock<Generator> =
    LazyLock::new(|| Generator::new(Options::everything(&GENERIC)));

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut tree = Tree::default();
    let root = GENERATOR.tree(&mut Unstructured::new(data), &mut tree);
    exprove_fuzz::assert_round_trip(&tree, root);
});
