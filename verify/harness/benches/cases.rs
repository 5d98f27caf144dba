//! A whole campaign case against a Csmith and gcc case, in CPU time, in one run.
//!
//! Ours generates a 31-node `i32` tree, optimizes it with all rules and passes, and evaluates both
//! sides on 64 inputs. Csmith's generates a program, builds it at -O0 and -O2, and runs both. Its
//! programs are far larger, so the ratio counts verdicts and not equal work.
//!
//! It needs Debian's `csmith` and `libcsmith-dev`, and exits with 1 below the target.

use std::hint::black_box;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;

use cpu_time::ProcessTime;
use exprove_harness::internals::campaign::Campaign;
use exprove_harness::internals::generate::{Generator, Options, Seeded};
use exprove_harness::internals::trees::{Setup, Trees};
use exprove_optimizer::Type;
use exprove_optimizer::internals::{NodeId, Tree, Workspace};

const TARGET: f64 = 200_000.0;
const CASES: u64 = 500_000;
const CSMITH_CASES: u32 = 20;

fn main() -> ExitCode {
    let ours = our_case();
    if std::env::args().any(|argument| argument == "--no-csmith") {
        return ExitCode::SUCCESS;
    }
    let theirs = match csmith_case() {
        Ok(seconds) => seconds,
        Err(error) => {
            eprintln!("cannot run csmith and gcc: {error}");
            return ExitCode::from(2);
        }
    };
    println!("Csmith and gcc            {theirs:7.3} s a case");
    println!(
        "ratio                     {:7.0} (target {TARGET})",
        theirs / ours
    );
    ExitCode::from(u8::from(theirs / ours < TARGET))
}

/// Seconds a case, after a line for each stage.
fn our_case() -> f64 {
    let options = Options::fixed(Type::I32, 31);
    let optimizer = Setup::default()
        .optimizer()
        .expect("the default setup is valid");
    let generator = Generator::new(options.clone()).planting(optimizer.rules());
    let stage = |work: &mut dyn FnMut(&mut Tree, NodeId) -> NodeId| {
        let (start, mut tree) = (ProcessTime::now(), Tree::default());
        for case in 0..CASES {
            let root = generator.tree(&mut Seeded::for_case(1, case), &mut tree);
            black_box(work(&mut tree, root));
        }
        start.elapsed().as_secs_f64() / CASES as f64
    };
    let mut workspace = Workspace::default();
    let generated = stage(&mut |_, root| root);
    let optimized = stage(&mut |tree, root| optimizer.run(tree, root, &mut workspace));

    let trees = Trees::ours(Setup::default(), options).expect("the default setup is valid");
    let start = ProcessTime::now();
    let summary = Campaign::new(1)
        .cases(CASES)
        .jobs(1)
        .run(&trees)
        .expect("the campaign runs");
    let whole = start.elapsed().as_secs_f64() / summary.cases as f64;
    assert!(summary.findings.is_empty(), "{:?}", summary.findings);

    let a_case = |total: u64| total as f64 / summary.cases as f64;
    println!("generate                  {:7.3} µs", generated * 1e6);
    println!(
        "optimize                  {:7.3} µs, {:.1} steps",
        (optimized - generated) * 1e6,
        a_case(summary.hits.values().sum())
    );
    println!(
        "evaluate, and the rest    {:7.3} µs",
        (whole - optimized) * 1e6
    );
    println!(
        "a whole case              {:7.3} µs, {:.0} a second",
        whole * 1e6,
        1.0 / whole
    );
    println!(
        "changed, and so evaluated {:7.1} %",
        100.0 * a_case(summary.counters["trees changed"])
    );
    whole
}

/// Seconds a case. A program that does not end is left out, with all the time that it took.
fn csmith_case() -> std::io::Result<f64> {
    let folder = tempfile::tempdir()?;
    let (mut total, mut ended) = (Duration::ZERO, 0);
    for seed in 1..=CSMITH_CASES {
        let start = childrens_time();
        run(folder.path(), &format!("csmith --seed {seed} -o case.c"))?;
        run(
            folder.path(),
            "gcc -w -O0 -I/usr/include/csmith case.c -o plain",
        )?;
        run(
            folder.path(),
            "gcc -w -O2 -I/usr/include/csmith case.c -o fast",
        )?;
        if run(folder.path(), "timeout 1 ./plain")
            .and_then(|()| run(folder.path(), "timeout 1 ./fast"))
            .is_ok()
        {
            total += childrens_time() - start;
            ended += 1;
        }
    }
    Ok(total.as_secs_f64() / f64::from(ended))
}

fn run(folder: &Path, command: &str) -> std::io::Result<()> {
    let mut words = command.split(' ');
    let mut process = Command::new(words.next().unwrap_or_default());
    let status = process
        .args(words)
        .current_dir(folder)
        .stdout(Stdio::null())
        .status()?;
    status
        .success()
        .then_some(())
        .ok_or_else(|| std::io::Error::other(format!("`{command}` failed")))
}

fn childrens_time() -> Duration {
    // SAFETY: `rusage` is plain integers, and `getrusage` writes one of them.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &raw mut usage);
        usage
    };
    let duration =
        |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
    duration(usage.ru_utime) + duration(usage.ru_stime)
}
