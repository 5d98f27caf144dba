use std::collections::BTreeSet;
use std::sync::atomic::Ordering::Relaxed;

use exprove_harness::internals::campaign::{Campaign, case_seed};

use crate::toy::{BLOCK, Toy, essence};

#[test]
fn each_case_runs_once() {
    for cases in [0, 1, BLOCK - 1, BLOCK, BLOCK + 1, 1234] {
        let toy = Toy::passing();
        let summary = Campaign::new(1).cases(cases).jobs(3).run(&toy).unwrap();
        let mut ran = toy.ran.into_inner().unwrap();
        ran.sort_unstable();
        assert_eq!(ran, Vec::from_iter(0..cases));
        assert_eq!((summary.cases, summary.failures), (cases, 0));
        assert_eq!(summary.hits.values().sum::<u64>(), cases);
        assert!(summary.never_fired.contains(&"never".to_owned()));
    }
}

#[test]
fn findings_are_the_same_at_any_number_of_threads() {
    let run = |seed, jobs| {
        // The first blocks end last, so that later ones take their samples first.
        let toy = Toy::failing(7).with_hook(|case, _| {
            if case < 8 * BLOCK && case.is_multiple_of(3 * BLOCK) {
                std::thread::sleep(std::time::Duration::from_millis(10));
            }
            Ok(())
        });
        let campaign = Campaign::new(seed).cases(10_007).jobs(jobs);
        campaign.run(&toy).unwrap()
    };
    let alone = run(1, 1);
    let failing = (0..10_007).filter(|&case| case_seed(1, case).is_multiple_of(7));
    assert_eq!(alone.failures, failing.count() as u64);
    assert_eq!((alone.findings.len(), alone.unexamined()), (5, 0));
    for jobs in [2, 5, 16] {
        assert_eq!(essence(&run(1, jobs)), essence(&alone));
    }
    assert_ne!(essence(&run(2, 1)), essence(&alone));
}

#[test]
fn few_are_shrunk_when_every_case_fails() {
    let toy = Toy::failing(1);
    let campaign = Campaign::new(1).cases(1023 * BLOCK).jobs(1);
    let summary = campaign.run(&toy).unwrap();
    assert_eq!((summary.failures, summary.unexamined()), (1023 * BLOCK, 0));
    let doublings = 10;
    assert_eq!(toy.shrunk.load(Relaxed), toy.signatures * doublings);
}

#[test]
fn the_record_is_bounded_when_every_failure_differs() {
    let run = |jobs| {
        let toy = Toy {
            signatures: u64::MAX,
            ..Toy::failing(1)
        };
        Campaign::new(1).cases(5000).jobs(jobs).run(&toy).unwrap()
    };
    let summary = run(1);
    assert_eq!((summary.findings.len(), summary.unexamined()), (2048, 2952));
    assert_eq!(essence(&run(4)), essence(&summary));
}

#[test]
fn nearby_seeds_share_no_cases() {
    let seeds = (0..100).flat_map(|seed| (0..100).map(move |case| case_seed(seed, case)));
    assert_eq!(seeds.collect::<BTreeSet<_>>().len(), 100 * 100);
}
