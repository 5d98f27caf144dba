//! Evaluates both sides on every input.

use std::num::NonZero;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::Duration;

use exprove_harness::internals::eval::{self, Claim};
use exprove_harness::internals::inputs::{Sweep, Tester};

use crate::smt::{Deadline, cpu_time};

/// Evaluations of a node that cost about as much as the start of a solver.
const FEW_EVALUATIONS: u64 = 1 << 21;
const MOST_INPUTS: u64 = 1 << 40;
/// The inputs between two looks at the clock.
const PART: u64 = 1 << 16;

/// Tries every input, if that is quicker than asking Z3.
pub fn if_few(claim: Claim<'_>, contract: eval::Terms) -> Sweep {
    let nodes = claim.tree.distinct(&claim.roots()).len() as u64;
    Tester::new().sweep(claim, contract, FEW_EVALUATIONS / nodes)
}

/// How long each thread of [`all`] would take, from a few parts across the inputs.
pub fn estimate(claim: Claim<'_>, contract: eval::Terms) -> Option<Duration> {
    const PROBES: u64 = 8;
    const PROBE: u64 = 1 << 11;
    let mut tester = Tester::new();
    let size = tester
        .sweep_size(claim)
        .filter(|&size| size <= MOST_INPUTS)?;
    let started = cpu_time();
    for probe in 0..PROBES {
        let first = size / (2 * PROBES + 1) * (2 * probe + 1);
        tester.sweep_part(claim, contract, first..first + PROBE);
    }
    let parts = size as f64 / (PROBES * PROBE * threads()) as f64;
    Some((cpu_time() - started).mul_f64(parts))
}

/// Tries every input on all cores, each of which has the time that is left.
pub fn all(claim: Claim<'_>, contract: eval::Terms, deadline: Deadline) -> Sweep {
    let Some(size) = Tester::new().sweep_size(claim) else {
        return Sweep::TooMany;
    };
    let (next, time) = (AtomicU64::new(0), deadline.left());
    let total = Mutex::new(Sweep::Holds { compared: 0 });
    let work = || {
        let (mut tester, deadline) = (Tester::new(), Deadline::after(time));
        loop {
            let first = next.fetch_add(PART, Ordering::Relaxed);
            let part = match first {
                _ if first >= size => return,
                _ if deadline.has_passed() => Sweep::TooMany,
                _ => tester.sweep_part(claim, contract, first..first + PART),
            };
            match (&mut *total.lock().expect("no thread panics"), part) {
                (Sweep::Holds { compared }, Sweep::Holds { compared: more }) => *compared += more,
                (total @ Sweep::Holds { .. }, end) => return *total = end,
                _ => return,
            }
        }
    };
    thread::scope(|scope| {
        (1..threads()).for_each(|_| drop(scope.spawn(work)));
        work();
    });
    total.into_inner().expect("no thread panics")
}

fn threads() -> u64 {
    thread::available_parallelism().map_or(1, NonZero::get) as u64
}
