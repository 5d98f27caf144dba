//! Outside optimizers as commands, and `replay` and `reduce`, through the command line.

mod dialects;
#[path = "../support/mod.rs"]
mod support;
mod typed;

use std::fs;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use serde_json::Value;
use support::Sandbox;

const HERE: &str = env!("CARGO_MANIFEST_DIR");

fn python(script: &str, arguments: &str) -> String {
    format!("exec python3 '{HERE}/{script}' {arguments}")
}

fn faulty(arguments: &str) -> String {
    python("tests/subjects/faulty.py", arguments)
}

/// The exit status, the standard output and the standard error.
fn exprove(folder: &Sandbox, arguments: &[&str]) -> (i32, String, String) {
    folder.run(arguments).parts()
}

fn fuzz_arguments<'a>(subject: &'a str, operators: &'a str, cases: &'a str) -> Vec<&'a str> {
    let fixed = "fuzz --json --seed 1 --jobs 1 --types i32 --out out --subject".split(' ');
    fixed
        .chain([subject, "--ops", operators, "--cases", cases])
        .collect()
}

/// The one finding of a campaign that ran all its cases, and its case file.
fn only_finding(folder: &Sandbox, arguments: &[&str]) -> (Value, String) {
    let (status, output, errors) = exprove(folder, arguments);
    assert_eq!(status, 1, "{output}{errors}");
    let summary: Value = serde_json::from_str(&output).unwrap();
    let cases = arguments
        .iter()
        .skip_while(|&&word| word != "--cases")
        .nth(1);
    assert_eq!(summary["cases"].to_string(), *cases.unwrap());
    let [finding] = &summary["findings"].as_array().unwrap()[..] else {
        panic!("{output}")
    };
    let file = folder.path(finding["file"].as_str().unwrap());
    (finding.clone(), fs::read_to_string(file).unwrap())
}

#[test]
fn the_python_example_is_caught_repaired_replayed_and_filed() {
    let (folder, subject) = (Sandbox::new(), python("harness/examples/simplifier.py", ""));
    let arguments = fuzz_arguments(&subject, "+,-,*,/", "3000");
    let (finding, case) = only_finding(&folder, &arguments);
    assert_eq!(
        (&finding["before"], &finding["after"]),
        (&"x * y / y".into(), &"x".into())
    );
    assert!(
        case.contains("rule suspect(x: i32, y: i32): x * y / y => x"),
        "{case}"
    );
    assert!(case.contains("that rule is proved with: "), "{case}");

    let replay = |more: &[&str]| exprove(&folder, &[&["replay", "out"], more].concat());
    assert!(matches!(replay(&[]), (1, text, _) if text.contains("this is the recorded answer")));
    assert_eq!(replay(&["--subject", &subject]).0, 1);
    assert_eq!(
        replay(&["--subject", &faulty("right")]),
        (0, "1 passed, 0 failed\n".into(), "".into())
    );

    fs::rename(folder.path("out"), folder.path("filed")).unwrap();
    assert_eq!(
        exprove(&folder, &[&arguments[..], &["--known", "filed"]].concat()).0,
        0
    );
}

#[test]
fn each_misbehaviour_is_a_minimized_finding_of_its_kind() {
    for (mode, kind, words) in [
        ("exit", "crash", "ValueError: no remainders, please"),
        ("signal", "crash", "it was killed by signal 6"),
        ("error", "crash", "no remainders"),
        ("flood", "bad-output", "wrote over 1 MiB at once"),
        ("prose", "bad-output", "wrote `simplifying...`"),
        ("ill-typed", "bad-output", "answered `1.5 < 2.5`"),
        ("stranger", "bad-output", "answered `nobody`"),
        ("vast", "bad-output", "too large to be a simplification"),
    ] {
        let (folder, subject) = (Sandbox::new(), faulty(mode));
        let (finding, case) = only_finding(&folder, &fuzz_arguments(&subject, "+,%", "60"));
        assert_eq!(
            (&finding["kind"], &finding["before"]),
            (&kind.into(), &"x % y".into()),
            "{case}"
        );
        assert!(case.contains(words), "{case}");
        assert_eq!(exprove(&folder, &["replay", "out"]).0, 3);
    }
}

#[test]
fn a_misbehaviour_among_many_requests_is_laid_at_the_right_one() {
    let modes = [
        ("late-exit", "crash"),
        ("late-signal", "crash"),
        ("late-hang ids", "hang"),
        ("late-flood", "bad-output"),
        ("late-prose", "bad-output"),
        ("late-stranger", "bad-output"),
    ];
    // The hang mostly waits, so the others run beside it.
    modes
        .into_par_iter()
        .with_max_len(1)
        .for_each(|(mode, kind)| {
            let (folder, subject) = (Sandbox::new(), faulty(mode));
            let (finding, case) = only_finding(&folder, &fuzz_arguments(&subject, "+,%", "480"));
            assert_eq!(
                (&finding["kind"], &finding["before"]),
                (&kind.into(), &"x % y".into()),
                "{mode}: {case}"
            );
        });
}

#[test]
fn a_subject_that_is_right_when_asked_singly_passes() {
    for mode in ["retire", "reorder", "one-at-a-time"] {
        let (folder, subject) = (Sandbox::new(), faulty(mode));
        let (status, output, errors) = exprove(&folder, &fuzz_arguments(&subject, "+", "1000"));
        assert_eq!(status, 0, "{mode}: {output}{errors}");
    }
}

#[test]
fn a_single_crash_among_many_requests_is_not_lost() {
    let (folder, subject) = (Sandbox::new(), faulty("stumble"));
    let (_, case) = only_finding(&folder, &fuzz_arguments(&subject, "+", "600"));
    assert!(
        case.contains("signal 6") && case.contains("did not recur"),
        "{case}"
    );
}

#[test]
fn a_second_line_is_not_taken_for_the_next_answer() {
    let (folder, subject) = (Sandbox::new(), faulty("chatter"));
    let (status, output, _) = exprove(&folder, &fuzz_arguments(&subject, "+,%", "60"));
    assert!(status == 1 && output.contains("bad-output"), "{output}");
}

#[test]
fn a_failure_that_does_not_recur_says_so() {
    let (folder, subject) = (Sandbox::new(), faulty("tire"));
    let (_, case) = only_finding(&folder, &fuzz_arguments(&subject, "+", "200"));
    assert!(
        case.contains("status 3") && case.contains("did not recur"),
        "{case}"
    );
}

#[test]
fn the_solver_finds_what_testing_cannot() {
    let (folder, subject) = (Sandbox::new(), faulty("needle"));
    let mut arguments = fuzz_arguments(&subject, "==,*", "300");
    // Only the solver's first few turns are assured, and with this seed one of them decides.
    let seed = arguments.iter().position(|&word| word == "--seed").unwrap();
    arguments[seed + 1] = "3";
    let (status, output, errors) = exprove(&folder, &arguments);
    assert!(
        status == 1 && output.contains("wrong-result"),
        "{output}{errors}"
    );
}

#[test]
fn standard_error_is_free() {
    let (folder, subject) = (Sandbox::new(), faulty("noise"));
    assert_eq!(exprove(&folder, &fuzz_arguments(&subject, "+", "50")).0, 0);
}

#[test]
fn a_subject_that_tests_nothing_is_an_error() {
    for (subject, words) in [
        (
            "./no-such-command".to_owned(),
            "it exited with status 127 before it read a request",
        ),
        ("python3 no-such-file.py".to_owned(), "no-such-file.py'"),
        ("true".to_owned(), "cannot start the subject `true`"),
        (faulty("skip"), "all 50 cases were skipped"),
    ] {
        let (status, _, errors) = exprove(&Sandbox::new(), &fuzz_arguments(&subject, "+", "50"));
        assert!(status == 2 && errors.contains(words), "{subject}: {errors}");
    }
}

fn eventually(mut condition: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !condition() && start.elapsed() < Duration::from_secs(30) {
        std::thread::sleep(Duration::from_millis(20));
    }
    condition()
}

/// Whether the processes that the subject listed have all ended. A zombie has.
fn all_ended(folder: &Sandbox) -> bool {
    let ids = fs::read_to_string(folder.path("ids")).unwrap();
    ids.split_whitespace().all(|id| {
        let state = Command::new("ps")
            .args(["-o", "stat=", "-p", id])
            .output()
            .unwrap();
        matches!(state.stdout.trim_ascii().first(), None | Some(b'Z'))
    })
}

#[test]
fn a_hang_is_minimized_and_leaves_no_process() {
    let (folder, subject) = (Sandbox::new(), faulty("hang ids"));
    let arguments = [
        &fuzz_arguments(&subject, "+,%", "500")[..],
        &["--timeout", "1s"],
    ]
    .concat();
    let (finding, _) = only_finding(&folder, &arguments);
    assert_eq!(
        (&finding["kind"], &finding["before"]),
        (&"hang".into(), &"x % y".into())
    );
    assert!(eventually(|| all_ended(&folder)));
}

/// The exit status, the summary and the standard error of a campaign within these limits.
fn with_time(folder: &Sandbox, subject: &str, limits: &str) -> (i32, Value, String) {
    let fixed = "fuzz --json --seed 1 --types i32 --ops +,% --out out".split(' ');
    let arguments = fixed.chain(limits.split(' ')).chain(["--subject", subject]);
    let (status, output, errors) = exprove(folder, &arguments.collect::<Vec<_>>());
    (
        status,
        serde_json::from_str(&output).unwrap_or_default(),
        errors,
    )
}

#[test]
fn a_hang_that_outlasts_the_time_is_saved_without_a_second_wait() {
    for jobs in [1, 2] {
        let (folder, subject) = (Sandbox::new(), faulty("hang ids"));
        // The first hang ends with less than a time limit left, so no other can run its course.
        let limits = format!("--time 3s --timeout 3100ms --jobs {jobs}");
        let (status, summary, errors) = with_time(&folder, &subject, &limits);
        assert_eq!(status, 1, "{errors}");
        let finding = &summary["findings"][0];
        assert_eq!(finding["kind"], "hang");
        let file = folder.path(finding["file"].as_str().unwrap());
        let file = fs::read_to_string(file).unwrap();
        assert!(file.contains("ended before this was confirmed"), "{file}");
        assert!(eventually(|| all_ended(&folder)));
    }
}

#[test]
fn a_subject_that_never_starts_is_not_awaited_beyond_the_time() {
    let limits = "--time 100ms --timeout 100ms";
    let (status, _, errors) = with_time(&Sandbox::new(), "sleep 600", limits);
    assert!(status == 2 && errors.contains("time was up"), "{errors}");
}

#[test]
fn no_process_outlives_a_campaign_that_is_killed() {
    let (folder, subject) = (Sandbox::new(), faulty("hang ids"));
    let arguments = [
        &fuzz_arguments(&subject, "%", "500")[..],
        &["--timeout", "10m"],
    ]
    .concat();
    let mut campaign = folder
        .command(arguments)
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let has_hung = eventually(|| fs::read(folder.path("ids")).is_ok_and(|ids| !ids.is_empty()));
    let was_running = has_hung && !all_ended(&folder);
    campaign.kill().unwrap();
    campaign.wait().unwrap();
    assert!(was_running && eventually(|| all_ended(&folder)));
}

#[test]
fn reduce_shrinks_a_case_and_replay_passes_over_other_files() {
    let folder = Sandbox::new();
    let write = |name: &str, text: &str| fs::write(folder.path(name), text).unwrap();
    fs::create_dir(folder.path("corpus")).unwrap();
    write("corpus/notes.txt", "not a case");
    assert!(
        matches!(exprove(&folder, &["replay"]), (2, _, error) if error.contains("no case to replay"))
    );

    write("wrong.rules", "rule halve(x: i32): x / 2 => x >> 1");
    write(
        "corpus/big.case",
        "format: exprove-case 1\nbefore: (a * b - c) / 2 + max(d, 7)",
    );
    assert_eq!(exprove(&folder, &["replay"]).1, "1 passed, 0 failed\n");
    assert_eq!(exprove(&folder, &["reduce", "corpus/big.case"]).0, 0);

    let arguments = [
        "reduce",
        "corpus/big.case",
        "--rules",
        "wrong.rules",
        "-o",
        "corpus/small.case",
    ];
    assert_eq!(exprove(&folder, &arguments).0, 1);
    let (status, output, _) = exprove(&folder, &["replay"]);
    assert!(
        status == 1
            && output.starts_with("corpus/small.case:1: wrong-result in halve\n  before  x / 2\n"),
        "{output}"
    );

    write("corpus/bad.case", "format: exprove-case 1\nbefore: x +");
    assert!(
        matches!(exprove(&folder, &["replay"]), (2, _, error) if error.contains("corpus/bad.case:1"))
    );

    write("crash-0123", "any bytes are a tree");
    assert!(
        matches!(exprove(&folder, &["reduce", "crash-0123"]), (0, _, note) if note.contains("does not fail"))
    );
}
