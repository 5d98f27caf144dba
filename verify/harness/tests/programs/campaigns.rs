use std::path::Path;

use exprove_harness::internals::campaign::{Campaign, FindingKind, Found};
use exprove_harness::internals::programs::{Programs, fuzz};
use exprove_harness::internals::subject::Setup;
use exprove_optimizer::internals::program::Unit;
use exprove_optimizer::internals::{GENERIC, Source, machine_named};
use exprove_optimizer::temporaries::internals::Safety;

use crate::files::replay;

fn first_finding(kind: &Programs, cases: u64) -> Option<Found> {
    let campaign = Campaign::new(1)
        .cases(cases)
        .jobs(1)
        .stop_at_first_finding();
    campaign.run(kind).unwrap().findings.into_iter().next()
}

fn statements(text: &str) -> usize {
    let unit = Unit::parse(
        Source {
            name: "found",
            text,
        },
        &GENERIC,
    );
    unit.unwrap().statement_count()
}

#[test]
fn random_programs_pass() {
    for (target, allow, cases) in [
        ("generic", "none", 12_000),
        ("generic", "no-overflow,no-div-zero,nnan,ninf,nsz", 3000),
        ("generic", "all", 1000),
        ("pdp11", "none", 2000),
    ] {
        let setup = Setup {
            machine: machine_named(target).unwrap(),
            allowances: allow.parse().unwrap(),
            ..Setup::default()
        };
        let summary = Campaign::new(7)
            .cases(cases)
            .jobs(1)
            .run(&Programs::new(setup).unwrap());
        let summary = summary.unwrap();
        if let Some(found) = summary.findings.first() {
            panic!(
                "{:#?}\n{}",
                found.finding.notes, found.finding.case_file.text
            );
        }
        assert!(
            summary.counters["calls compared"] > 2 * cases,
            "{:?}",
            summary.counters
        );
        assert!(
            summary.counters["definitions removed"] > cases,
            "{:?}",
            summary.counters
        );
    }
}

#[test]
fn each_safety_condition_is_needed() {
    // Only MATLAB has outputs, error messages, handlers and `eval`. An impure call is kept by
    // choice: its effects alone would stop any wrong move.
    use Safety::{Barrier, ErrorOrder, HandlerState, KeptStay, OutputsStay};
    for safety in Safety::ALL {
        if matches!(
            safety,
            OutputsStay | ErrorOrder | HandlerState | Barrier | KeptStay
        ) {
            continue;
        }
        let kind = Programs::new(Setup::default()).unwrap().without(safety);
        let Found {
            finding,
            case: number,
            ..
        } = first_finding(&kind, 20_000).unwrap_or_else(|| panic!("{safety:?} is missed"));
        let case = &finding.case_file.text;
        println!("program {number} shrinks to\n{case}");
        assert!(statements(&finding.before) <= 6, "{case}");
        assert_eq!(finding.rule.as_deref(), Some("temporaries"), "{case}");
        let path = Path::new("found.exp");
        assert!(replay(path, case).unwrap().is_some(), "{case}");
        let mended = case.replace(&format!("# without: {}\n", safety.name()), "");
        assert_eq!(replay(path, &mended), Ok(None), "{case}");
    }
}

#[test]
fn a_wrong_rule_is_blamed() {
    let rules = "rule halve(x: signed): x / 2 => x >> 1\nrule fine(x: int): x ^ x => 0";
    let setup = Setup {
        rules: vec![("mine.rules".to_owned(), rules.to_owned())],
        ..Setup::default()
    };
    let finding = first_finding(&Programs::new(setup).unwrap(), 20_000)
        .unwrap()
        .finding;
    assert_eq!(
        (finding.kind, finding.rule.as_deref()),
        (FindingKind::WrongResult, Some("halve"))
    );
    assert_eq!(statements(&finding.before), 1, "{}", finding.before);
    assert!(finding.step.unwrap().after.ends_with(">> 1"));
    let wrong = replay(Path::new("found.exp"), &finding.case_file.text).unwrap();
    assert!(wrong.unwrap().starts_with("wrong-result by halve"));
}

#[test]
fn any_bytes_make_a_program() {
    for length in 0..300u32 {
        let byte = |at: u32| (at.wrapping_mul(length).wrapping_mul(0x9e37_79b9) >> 24) as u8;
        fuzz(&Vec::from_iter((0..length).map(byte)));
    }
    fuzz(&[255; 4096]);
}
