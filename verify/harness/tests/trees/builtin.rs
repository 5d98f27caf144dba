//! Campaigns on the built-in rules and passes find nothing, and reach all of them.

use std::collections::BTreeSet;

use exprove_harness::internals::campaign::{Campaign, Summary};
use exprove_harness::internals::generate::{Choices, Options, Seeded};
use exprove_harness::internals::trees::{self, Setup, Trees};
use exprove_optimizer::internals::machine_named;

fn clean_run(machine: &str, allowances: &str, cases: u64) -> Summary {
    let setup = Setup {
        machine: machine_named(machine).unwrap(),
        allowances: allowances.parse().unwrap(),
        ..Setup::default()
    };
    let options = Options::everything(setup.machine);
    let trees = Trees::ours(setup, options).unwrap();
    let summary = Campaign::new(1).cases(cases).run(&trees).unwrap();
    let cases: Vec<_> = summary
        .findings
        .iter()
        .map(|found| &*found.finding.case_file.text)
        .collect();
    assert!(cases.is_empty(), "{}", cases.join("\n"));
    summary
}

#[test]
fn every_rule_and_pass_fires() {
    // An allowance can let a more general rule take another's place, so no one run shows them all.
    let runs = [
        clean_run("generic", "none", 80_000),
        clean_run("generic", "no-overflow,no-div-zero,nnan,ninf,nsz", 40_000),
        clean_run("generic", "all", 30_000),
        clean_run("pdp11", "none", 20_000),
    ];
    let silent = runs.iter().flat_map(|run| &run.never_fired);
    let has_fired = |name: &String| runs.iter().any(|run| run.hits.contains_key(name));
    let silent: BTreeSet<&String> = silent.filter(|name| !has_fired(name)).collect();
    assert!(silent.is_empty(), "{silent:?}");
}

#[test]
fn each_allowance_alone_is_sound_on_both_machines() {
    for allowance in [
        "no-overflow",
        "no-div-zero",
        "nnan",
        "ninf",
        "nsz",
        "reassoc",
    ] {
        clean_run("generic", allowance, 5000);
        clean_run("pdp11", allowance, 1000);
    }
}

#[test]
fn the_fuzz_targets_pass() {
    let mut random = Seeded::new(3);
    for length in 0..400 {
        let bytes: Vec<u8> = (0..length).map(|_| random.bits() as u8).collect();
        trees::fuzz_generic(&bytes);
        trees::fuzz_pdp11(&bytes);
    }
}
