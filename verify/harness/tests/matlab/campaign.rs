use crate::octave_for;
use exprove_harness::{
    campaign::{Campaign, FindingKind, Summary},
    matlab::Matlab,
};
use exprove_optimizer::temporaries::internals::Safety;

/// In MATLAB every read of memory may fail, so the order of effects already holds it in place.
const REDUNDANT: Safety = Safety::MemoryUnchanged;

fn hunt(kind: &Matlab, seed: u64) -> Summary {
    Campaign::new(seed)
        .cases(4096)
        .jobs(1)
        .stop_at_first_finding()
        .run(kind)
        .unwrap()
}

fn assert_clean(seed: u64, cases: u64) {
    let summary = Campaign::new(seed)
        .cases(cases)
        .jobs(1)
        .run(&Matlab::new().unwrap())
        .unwrap();
    for found in &summary.findings {
        let finding = &found.finding;
        println!(
            "{}\n{}\n{:?}",
            finding.before, finding.after, finding.outcomes
        );
    }
    assert_eq!(
        (summary.failures, summary.skipped()),
        (0, 0),
        "{:?}",
        summary.skips
    );
    assert!(summary.counters["assignments removed"] > 5 * cases);
}

#[test]
fn random_programs_print_the_same_after_each_rewrite() {
    if octave_for("the MATLAB campaign").is_some() {
        assert_clean(1, 256);
    }
}

#[test]
#[ignore = "takes minutes"]
fn many_random_programs_print_the_same_after_each_rewrite() {
    assert_clean(
        std::env::var("SEED").unwrap().parse().unwrap(),
        std::env::var("CASES").unwrap().parse().unwrap(),
    );
}

#[test]
fn planted_faults_are_found() {
    if octave_for("planted MATLAB faults").is_none() {
        return;
    }
    for safety in [
        Safety::OperandsUnchanged,
        Safety::EffectOrder,
        Safety::Barrier,
        Safety::Place,
    ] {
        let summary = hunt(
            &Matlab::new().unwrap().without(safety).without_shrinking(),
            1,
        );
        assert!(!summary.findings.is_empty(), "{}", safety.name());
    }
}

#[test]
fn a_failure_shrinks_to_its_cause_and_replays() {
    if octave_for("the MATLAB minimizer").is_none() {
        return;
    }
    let program = "function f()\nx = numel('ab');\ndisp(x);\nfor n = 1:2\nif n > 1\nt = x + 1;\nx = 7;\n\
                   disp(t);\nelse\ndisp(n);\nend\nend\ndisp(x);\nend\n";
    let (sound, faulty) = (
        Matlab::new().unwrap(),
        Matlab::new().unwrap().without(Safety::OperandsUnchanged),
    );
    assert_eq!(sound.replay(program).unwrap(), None);
    assert_eq!(
        faulty.replay(program).unwrap().unwrap(),
        "wrong-result after opt: `3` became `8`"
    );
    let small = faulty.reduce(program).unwrap().unwrap();
    assert!(
        small.contains("t = x + 1;\nx = 7;\ndisp(t);\n")
            && small.matches("disp").count() == 1
            && !small.contains("if"),
        "{small}"
    );
}

#[test]
#[ignore = "takes minutes"]
fn every_safety_condition_is_needed() {
    for safety in Safety::ALL
        .into_iter()
        .filter(|&safety| safety != REDUNDANT)
    {
        let summary = hunt(&Matlab::new().unwrap().without(safety), 1);
        let found = summary.findings.iter().min_by_key(|found| found.case);
        let found = found.unwrap_or_else(|| panic!("{} was not missed", safety.name()));
        println!(
            "{}: case {}, {} lines",
            safety.name(),
            found.case,
            found.finding.nodes
        );
        assert_ne!(found.finding.kind, FindingKind::Crash);
        assert!(found.finding.nodes <= 20, "{}", found.finding.before);
    }
}
