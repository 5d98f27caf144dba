//! The default campaign on two threads against one, in wall time. It needs two idle cores, and
//! exits with 1 below the target.

use std::process::ExitCode;
use std::time::Instant;

use exprove_harness::internals::campaign::Campaign;
use exprove_harness::internals::generate::Options;
use exprove_harness::internals::trees::{Setup, Trees};

const TARGET: f64 = 1.8;
const CASES: u64 = 96 * 4096;
/// The two take turns, so that a change in the machine's speed falls on both.
const ROUNDS: u64 = 8;

fn main() -> ExitCode {
    let setup = Setup::default();
    let options = Options::everything(setup.machine);
    let trees = Trees::ours(setup, options).expect("the default setup is valid");
    let seconds = |seed: u64, jobs: usize| {
        let (start, campaign) = (Instant::now(), Campaign::new(seed).cases(CASES).jobs(jobs));
        let summary = campaign.run(&trees).expect("the campaign runs");
        assert!(summary.findings.is_empty(), "{:?}", summary.findings);
        start.elapsed().as_secs_f64()
    };
    // Rules are compiled when they are first needed.
    seconds(0, 2);
    let (mut one, mut two) = (0.0, 0.0);
    for seed in 1..=ROUNDS {
        one += seconds(seed, 1);
        two += seconds(seed, 2);
    }
    let cases = (ROUNDS * CASES) as f64;
    println!("one thread   {:9.0} cases a second", cases / one);
    println!("two threads  {:9.0} cases a second", cases / two);
    println!("ratio        {:9.2} (target {TARGET})", one / two);
    ExitCode::from(u8::from(one / two < TARGET))
}
