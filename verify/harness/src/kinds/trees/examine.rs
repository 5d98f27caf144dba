//! Draws and checks trees.

use std::mem::{replace, take};
use std::ptr;

use exprove_optimizer::internals::{NodeId, Tree};

use super::alone::RulesAlone;
use super::experiment::Experiment;
use super::trial::{Effort, Evidence, Failure, Ruling, Sampling, Trial};
use super::write_up::{annotate, signature, write_up};
use crate::campaign::{Checked, Examiner, Fatal, Finding, FindingKind, Tally, case_seed};
use crate::generate::{Choices, Seeded, Series};
use crate::process::Interrupted;
use crate::subject::Runner;

/// Trees this small cost little to examine, and hide little of what a rule does.
const SMALL: usize = 12;
const SMALL_TREES_PER_CAREFUL_ONE: u64 = 8;
const TREES_PER_CAREFUL_ONE: u64 = 64;
/// So many cases in a row have the same operators, types and planted rule.
const SERIES: u64 = 64;
/// A short campaign needs variety more than speed.
const FIRST_OF_A_SERIES: u64 = 1 << 15;

/// A root in the examiner's arena, and how to choose its inputs.
pub(super) struct TreeCase<'a> {
    pub root: NodeId,
    pub sampling: Sampling<'a>,
}

pub(super) struct TreeExaminer<'a> {
    whole: &'a Experiment,
    rules_alone: Option<&'a RulesAlone>,
    /// That of the latest case: the whole, or a rule alone.
    pub experiment: &'a Experiment,
    pub trial: Trial<'a>,
    /// The whole's runner, while a rule runs alone.
    idle_runner: Option<Box<dyn Runner + 'a>>,
    /// Holds the latest case.
    pub tree: Tree,
    /// The subject's answer to it, if that was a right change.
    pub answer: Option<NodeId>,
    /// The latest, with its seed.
    series: Option<(u64, Series<'a>)>,
    counts: Counts,
}

#[derive(Default)]
struct Counts {
    changed: u64,
    compared: u64,
    alone: u64,
    /// By index into the names of the whole.
    hits: Vec<u64>,
}

impl<'a> Examiner for TreeExaminer<'a> {
    type Case = TreeCase<'a>;
    type Evidence = Evidence;
    type Results = [Checked<Evidence>; 1];

    fn draw(&mut self, seed: u64, number: u64) -> Result<TreeCase<'a>, Fatal> {
        let (choices, tree) = (&mut Seeded::for_case(seed, number), &mut self.tree);
        let alone = (self.rules_alone).and_then(|rules| rules.subject(self.whole, seed, number));
        let planted =
            alone.and_then(|alone| Some((alone, alone.generator.planted(choices, tree)?)));
        let (experiment, root) = planted.unwrap_or_else(|| {
            let generator = &self.whole.generator;
            let series = (number >= FIRST_OF_A_SERIES).then(|| {
                let seed = case_seed(!seed, number / SERIES);
                self.series.take_if(|latest| latest.0 != seed);
                let start = || (seed, generator.series(&mut Seeded::new(seed)));
                &self.series.get_or_insert_with(start).1
            });
            (self.whole, generator.tree_of_series(series, choices, tree))
        });
        let period = match tree.nodes().len() {
            ..=SMALL => SMALL_TREES_PER_CAREFUL_ONE,
            _ => TREES_PER_CAREFUL_ONE,
        };
        let effort = match number.is_multiple_of(period) {
            true => Effort::Careful,
            false => Effort::Quick,
        };
        self.turn_to(experiment);
        let sampling = Sampling::new(effort, choices.bits());
        Ok(TreeCase { root, sampling })
    }

    fn check(
        &mut self,
        cases: &[TreeCase<'a>],
        _: &mut Tally,
        _: Interrupted<'_>,
    ) -> Result<Self::Results, Fatal> {
        Ok([self.check_one(&cases[0])?])
    }

    fn flush(&mut self, tally: &mut Tally) {
        self.turn_to(self.whole);
        let counts = &mut self.counts;
        for (name, times) in self.trial.runner.names().iter().zip(&mut counts.hits) {
            tally.hit(name, take(times));
        }
        tally.count("trees changed", take(&mut counts.changed));
        tally.count("inputs compared", take(&mut counts.compared));
        tally.count("cases of one rule alone", take(&mut counts.alone));
    }

    fn signature(&self, failure: &Failure) -> String {
        signature(failure)
    }

    fn shrink(&mut self, failure: Failure, interrupted: Interrupted<'_>) -> Result<Failure, Fatal> {
        let mut small = self.minimize(&failure, interrupted)?;
        // Only in the shrunk case is the rule that loops surely told from those that fire beside it.
        if let Some(wrong) = self.wrong_result_behind(&small)? {
            small = self.minimize(&wrong, interrupted)?;
        }
        Ok(self.confirm(&small)?.unwrap_or(failure))
    }

    fn write_up(&self, failure: &Failure) -> Finding {
        let mut finding = write_up(self.experiment, failure);
        if self.is_alone() {
            annotate(&mut finding, "the rule ran without the others");
        }
        finding
    }
}

impl<'a> TreeExaminer<'a> {
    pub fn new(whole: &'a Experiment) -> TreeExaminer<'a> {
        let trial = whole.trial();
        let hits = vec![0; trial.runner.names().len()];
        TreeExaminer {
            whole,
            rules_alone: None,
            experiment: whole,
            trial,
            idle_runner: None,
            tree: Tree::default(),
            answer: None,
            series: None,
            counts: Counts {
                hits,
                ..Counts::default()
            },
        }
    }

    pub fn with_rules_alone(mut self, rules: &'a RulesAlone) -> Self {
        self.rules_alone = Some(rules);
        self
    }

    fn check_one(&mut self, case: &TreeCase<'_>) -> Result<Checked<Evidence>, Fatal> {
        let ruling = self.trial.run(&mut self.tree, case.root, case.sampling)?;
        let is_alone = self.is_alone();
        self.counts.alone += u64::from(is_alone);
        // A rule that fires only alone still never fires for a user.
        for step in self.trial.runner.steps().iter().filter(|_| !is_alone) {
            self.counts.hits[step.rule as usize] += 1;
        }
        self.answer = None;
        Ok(match ruling {
            Ruling::Skipped(why) => Checked::Skipped(why),
            Ruling::Unchanged => Checked::Passed,
            Ruling::Held(after, inputs) => {
                self.answer = Some(after);
                self.counts.changed += 1;
                self.counts.compared += u64::from(inputs);
                Checked::Passed
            }
            // A rule may count on the others to end a loop, but never to make it right.
            Ruling::Failed(failure) if is_alone && failure.kind == FindingKind::Hang => {
                Checked::Passed
            }
            Ruling::Failed(failure) => Checked::Failed(failure),
        })
    }

    fn is_alone(&self) -> bool {
        !ptr::eq(self.experiment, self.whole)
    }

    /// Takes up another subject that is judged on the same terms, and keeps the buffers.
    fn turn_to(&mut self, next: &'a Experiment) {
        if !ptr::eq(self.experiment, next) {
            let idle = self.idle_runner.take_if(|_| ptr::eq(next, self.whole));
            let last = replace(
                &mut self.trial.runner,
                idle.unwrap_or_else(|| next.runner()),
            );
            if !self.is_alone() {
                self.idle_runner = Some(last);
            }
            self.experiment = next;
        }
    }
}
