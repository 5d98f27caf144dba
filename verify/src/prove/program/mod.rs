//! Checks one run of the optimizer on a program, a function at a time.
//!
//! Each step of the tree optimizer holds in any context, and is proved on its own. An elimination
//! of temporaries is checked by running the function before and after it on symbols. A call stands
//! for any function of its signature, so the proofs of the functions add up to one of the program.

mod execute;
mod induction;
mod pair;

use std::fmt;

use anyhow::Result;
use exprove_harness::internals::programs::Difference;
use exprove_optimizer::internals::program::{Pass, Report, Statement, Unit};
use rayon::prelude::*;

use super::{Prover, Verdict};
use pair::Pair;

/// What is known of one function.
#[derive(Clone, Debug)]
pub enum Assurance {
    Proved,
    /// It holds on the runs in which no loop makes more than this many rounds.
    Bounded(usize),
    Unknown(String),
    /// With the pass or rule to blame.
    Refuted(String, Box<Difference>),
}

#[derive(Clone, Debug)]
pub struct Checked {
    pub function: String,
    pub has_loops: bool,
    pub assurance: Assurance,
}

impl Assurance {
    pub fn word(&self) -> &'static str {
        match self {
            Assurance::Proved => "proved",
            Assurance::Bounded(_) => "bounded",
            Assurance::Unknown(_) => "unknown",
            Assurance::Refuted(..) => "refuted",
        }
    }

    /// Keeps the weaker of the two.
    fn weaken(&mut self, other: Assurance) {
        let doubt = |assurance: &Assurance| match *assurance {
            Assurance::Proved => (0, 0),
            Assurance::Bounded(rounds) => (1, usize::MAX - rounds),
            Assurance::Unknown(_) => (2, 0),
            Assurance::Refuted(..) => (3, 0),
        };
        if doubt(&other) > doubt(self) {
            *self = other;
        }
    }
}

impl fmt::Display for Checked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.function)?;
        match &self.assurance {
            Assurance::Proved if self.has_loops => {
                f.write_str("proved, with no bound on the rounds of its loops")
            }
            Assurance::Proved => f.write_str("proved"),
            Assurance::Bounded(rounds) => write!(
                f,
                "bounded: no difference with loops unrolled to a bound of {rounds}; \
                 longer runs are only tested"
            ),
            Assurance::Unknown(reason) => write!(f, "unknown: {reason}"),
            Assurance::Refuted(blame, difference) => {
                write!(f, "refuted: `{blame}` is wrong")?;
                for (name, value) in &difference.inputs {
                    write!(f, "\n  {name} = {value}")?;
                }
                let Difference { before, after, .. } = &**difference;
                write!(f, "\n  before: {before}\n  after:  {after}")
            }
        }
    }
}

impl Prover {
    /// `stages` are what the pipeline made of `original`, and `names` are those of its rules.
    pub fn check_program(
        &self,
        original: &Unit,
        stages: &[(Pass, Unit)],
        report: &Report,
        names: &[String],
    ) -> Result<Vec<Checked>> {
        let mut assurances = vec![Assurance::Proved; original.functions.len()];
        let mut last = original;
        for (pass, unit) in stages {
            if *pass == Pass::Temporaries {
                let found = Pair::new(last, unit).decide(self.timeout())?;
                let each = assurances.iter_mut().zip(found);
                each.for_each(|(assurance, found)| assurance.weaken(found));
            }
            last = unit;
        }
        let steps = report.steps.par_iter();
        let answers = steps.map(|made| self.decide_step(&last.tree, &made.step));
        for (made, answer) in report
            .steps
            .iter()
            .zip(answers.collect::<Result<Vec<_>>>()?)
        {
            let rule = &names[made.step.rule as usize];
            assurances[made.function].weaken(match answer.verdict {
                Verdict::Proved(_) | Verdict::Vacuous => Assurance::Proved,
                Verdict::Unknown(reason) => Assurance::Unknown(format!("in `{rule}`, {reason}")),
                Verdict::Refuted(found) => {
                    let difference = Difference {
                        inputs: found.inputs,
                        before: found.before,
                        after: found.after,
                    };
                    Assurance::Refuted(rule.clone(), Box::new(difference))
                }
            });
        }
        let each = original.functions.iter().zip(assurances);
        let checked = each.map(|(function, assurance)| Checked {
            function: original.tree[function.symbol].name.to_string(),
            has_loops: (function.body.iter())
                .any(|line| matches!(line.statement, Statement::Loop(_))),
            assurance,
        });
        Ok(checked.collect())
    }
}
