//! Shrinks a failing case, and guesses the rule behind it.
//!
//! Each pass offers variants of the case. One is taken if it is simpler and still fails, and an
//! input fails only where BEFORE is defined, so shrinking cannot drift into undefined behaviour.

mod complexity;
mod generalize;
mod inputs;
mod leaves;
mod sample;
mod structure;
mod suspect;
mod values;

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use complexity::Complexity;
pub use generalize::{Probe, generalize};
pub use inputs::shrink_input;
pub use sample::Sample;
pub use suspect::Suspect;

use crate::eval::Input;
use crate::generate::{Options, is_well_formed};

/// Shrinking ends after this many runs of the subject, however far it has come.
const MOST_ATTEMPTS: usize = 4000;

pub enum Attempt {
    /// In the same way, on this input.
    Fails(Input),
    Passes,
    /// No more is to be tried.
    Stop,
}

/// Takes a variant, and breaks off the pass if it was accepted or shrinking is over.
type Offer<'a> = &'a mut dyn FnMut(Sample) -> ControlFlow<()>;
type Pass = fn(&Sample, &Options, Offer<'_>) -> ControlFlow<()>;

const PASSES: [Pass; 7] = [
    structure::hoist,
    structure::cut,
    leaves::free_variables,
    leaves::plain_symbols,
    leaves::narrow_types,
    leaves::small_constants,
    structure::usual_order,
];

/// The simplest variant found, inside what `language` allows, with its symbols renamed in order.
/// `any_operator` lets one operator give way to another, which could turn one wrong rewrite into a
/// different one, but brings crashes with one cause to one form.
pub fn shrink(
    sample: Sample,
    language: &Options,
    any_operator: bool,
    attempt: &mut dyn FnMut(&Sample) -> Attempt,
) -> Sample {
    let mut shrinker = Shrinker {
        best: sample,
        language,
        attempt,
        tried: FxHashSet::default(),
        is_over: false,
    };
    let last: Option<Pass> = any_operator.then_some(structure::plain_operators);
    let mut progressed = true;
    while std::mem::take(&mut progressed) {
        for pass in PASSES.into_iter().chain(last) {
            while shrinker.run(pass) {
                progressed = true;
            }
        }
    }
    let mut tidy = shrinker.best.tidied(language.variables.is_empty());
    match (shrinker.attempt)(&tidy) {
        Attempt::Fails(input) => tidy.input = input,
        Attempt::Passes | Attempt::Stop => return shrinker.best,
    }
    tidy
}

struct Shrinker<'a> {
    best: Sample,
    language: &'a Options,
    attempt: &'a mut dyn FnMut(&Sample) -> Attempt,
    tried: FxHashSet<u64>,
    is_over: bool,
}

impl Shrinker<'_> {
    /// Whether the pass found a simpler case.
    fn run(&mut self, pass: Pass) -> bool {
        if self.is_over {
            return false;
        }
        let to_beat = Complexity::of(&self.best);
        let mut simpler = None;
        let _ = pass(&self.best, self.language, &mut |mut variant| {
            let is_worth_a_run = is_well_formed(&variant.tree)
                && Complexity::of(&variant) < to_beat
                && variant.is_inside(self.language)
                && self.tried.insert(variant.fingerprint());
            if !is_worth_a_run {
                return ControlFlow::Continue(());
            }
            self.is_over = self.tried.len() >= MOST_ATTEMPTS;
            match (self.attempt)(&variant) {
                Attempt::Passes if !self.is_over => return ControlFlow::Continue(()),
                Attempt::Fails(input) => {
                    variant.input = input;
                    simpler = Some(variant);
                }
                Attempt::Passes | Attempt::Stop => self.is_over = true,
            }
            ControlFlow::Break(())
        });
        simpler.map(|sample| self.best = sample).is_some()
    }
}
