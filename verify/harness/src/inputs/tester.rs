//! The search for an input on which a claim fails.

use std::mem::take;

use exprove_optimizer::internals::Allowances;

use super::choices::{Choices, Seeded};
use super::samples::set_frame_bases;
use super::{Batch, Samples};
use crate::eval::{Claim, Excuse, Input, Judge, LANES, Lanes, Plan, Terms, Verdict};

/// The inputs in a burst that the lanes cannot run. Each costs more than a whole batch in lanes.
const SCALAR_INPUTS: usize = 8;
/// Wide integers never run in lanes, and have more corners.
const WIDE_INPUTS: usize = 32;

/// How many lanes of a batch that differ in floats are worked out exactly, under `reassoc`.
const EXACT_INPUTS: usize = 4;

/// What some inputs showed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Burst {
    /// The first on which the sides differ, confirmed by the reference evaluator, with no seed.
    pub differing: Option<Input>,
    pub tried: u32,
    /// Those that the guard admits and that nothing excuses, short of a zero's sign or rounding.
    pub compared: u32,
}

/// Tests claims. It keeps its buffers from one to the next, so a thread should have one of its own.
#[derive(Clone, Default)]
pub struct Tester {
    pub(super) plan: Plan,
    pub(super) batch: Batch,
    pub(super) lanes: Lanes,
}

impl Tester {
    pub fn new() -> Tester {
        Tester::default()
    }

    /// Tries 64 inputs in lanes, or a few one by one if the claim has memory, writes or calls.
    pub fn burst<'a>(&mut self, claim: impl Into<Claim<'a>>, terms: Terms, seed: u64) -> Burst {
        self.search(claim, terms, seed, 1)
    }

    /// Runs up to `bursts` bursts, of which the first is the one that [`Tester::burst`] runs.
    pub fn search<'a>(
        &mut self,
        claim: impl Into<Claim<'a>>,
        terms: Terms,
        seed: u64,
        bursts: u32,
    ) -> Burst {
        self.search_until(claim.into(), terms, seed, bursts, || false)
    }

    /// As [`Tester::search`], but it ends early once `is_late`, which it asks after each evaluation.
    pub fn search_until(
        &mut self,
        claim: Claim<'_>,
        terms: Terms,
        seed: u64,
        bursts: u32,
        is_late: impl Fn() -> bool,
    ) -> Burst {
        self.plan.set(claim.tree, &claim.roots());
        if self.plan.fits_lanes() {
            self.search_in_lanes(claim, terms, seed, bursts, is_late)
        } else {
            self.search_one_by_one(claim, terms, seed, bursts, is_late)
        }
    }

    fn search_in_lanes(
        &mut self,
        claim: Claim<'_>,
        terms: Terms,
        seed: u64,
        bursts: u32,
        is_late: impl Fn() -> bool,
    ) -> Burst {
        let mut burst = Burst::default();
        let mut seeds = Seeded::new(seed);
        for _ in 0..bursts {
            self.batch.fill(claim.tree, &self.plan, seeds.bits());
            self.lanes
                .run(claim.tree, &self.plan, terms, self.batch.columns());
            let comparison = self.lanes.compare(claim, terms);
            burst.tried = burst.tried.saturating_add(LANES as u32);
            burst.compared = burst
                .compared
                .saturating_add(comparison.compared.count_ones());
            if comparison.differing != 0 {
                burst.differing = self.confirm(claim, terms, comparison.differing);
            }
            if burst.differing.is_some() || is_late() {
                break;
            }
        }
        burst
    }

    fn search_one_by_one(
        &mut self,
        claim: Claim<'_>,
        terms: Terms,
        seed: u64,
        bursts: u32,
        is_late: impl Fn() -> bool,
    ) -> Burst {
        let mut burst = Burst::default();
        let judge = Judge::new(claim, terms);
        let inputs = if self.plan.has_wide() {
            WIDE_INPUTS
        } else {
            SCALAR_INPUTS
        };
        let (plan, symbols) = (take(&mut self.plan), judge.symbols().to_vec());
        let mut samples = Samples::of_plan(claim.tree, plan, symbols, seed);
        let mut input = Input::default();
        for _ in 0..inputs * bursts as usize {
            samples.next_into(&mut input);
            let verdict = judge.verdict(&input);
            let rounds = Verdict::Excused(Excuse::Allowance(Allowances::REASSOC));
            let compared = !matches!(verdict, Verdict::Excused(_)) || verdict == rounds;
            burst.tried = burst.tried.saturating_add(1);
            burst.compared = burst.compared.saturating_add(compared.into());
            burst.differing = verdict.differs().then(|| judge.pin(&input));
            if verdict.differs() || is_late() {
                break;
            }
        }
        self.plan = samples.into_plan();
        burst
    }

    /// The first of these lanes of the batch that the reference evaluator also finds to differ.
    #[cold]
    pub(super) fn confirm(&self, claim: Claim<'_>, terms: Terms, lanes: u64) -> Option<Input> {
        let judge = Judge::new(claim, terms);
        let mut lanes: Vec<usize> = (0..LANES).filter(|lane| lanes >> lane & 1 != 0).collect();
        if terms.allowances.contains(Allowances::REASSOC) {
            // The last lanes are the most ordinary, and so the least likely to be excused.
            lanes.drain(1..lanes.len().saturating_sub(EXACT_INPUTS - 1).max(1));
        }
        lanes.into_iter().find_map(|lane| {
            let mut input = Input::of_variables(self.batch.lane(claim.tree, &self.plan, lane));
            set_frame_bases(claim.tree, judge.symbols(), &mut input, 0);
            judge.verdict(&input).differs().then(|| judge.pin(&input))
        })
    }
}
