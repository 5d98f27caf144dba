//! Trying every input.

use std::ops::Range;

use super::Tester;
use super::order::Domain;
use crate::eval::{Claim, Input, LANES, Terms, map_lanes};

const LANE_NUMBERS: [u64; LANES] = {
    let mut numbers = [0; LANES];
    let mut lane = 0;
    while lane < LANES {
        numbers[lane] = lane as u64;
        lane += 1;
    }
    numbers
};

/// What all the inputs showed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sweep {
    /// Nothing was tried. With memory or calls there are always too many.
    TooMany,
    /// Evaluation cannot settle it: AFTER reaches an unspecified value, or `reassoc` is needed.
    Undecided,
    /// The claim is vacuous if no input was compared.
    Holds { compared: u64 },
    /// Confirmed by the reference evaluator.
    Differs(Input),
}

/// One variable's bits in the number of an input.
#[derive(Clone, Copy)]
struct Digit {
    domain: Domain,
    shift: u32,
    mask: u64,
}

impl Tester {
    /// Tries every input, if [`Tester::sweep_size`] is at most `most_inputs`.
    pub fn sweep<'a>(
        &mut self,
        claim: impl Into<Claim<'a>>,
        terms: Terms,
        most_inputs: u64,
    ) -> Sweep {
        let claim = claim.into();
        match self.sweep_size(claim) {
            Some(size) if size <= most_inputs => self.sweep_part(claim, terms, 0..size),
            _ => Sweep::TooMany,
        }
    }

    /// How many numbers a sweep runs through: the product of the sizes of the variables' ranges,
    /// each rounded up to a power of two.
    pub fn sweep_size<'a>(&mut self, claim: impl Into<Claim<'a>>) -> Option<u64> {
        self.digits(claim.into()).map(|(_, size)| size)
    }

    /// Tries the inputs with these numbers, so that threads can share a sweep or a clock end it.
    pub fn sweep_part<'a>(
        &mut self,
        claim: impl Into<Claim<'a>>,
        terms: Terms,
        numbers: Range<u64>,
    ) -> Sweep {
        let claim = claim.into();
        let Some((digits, size)) = self.digits(claim) else {
            return Sweep::TooMany;
        };
        self.batch.columns.resize(digits.len(), [0; LANES]);
        let end = numbers.end.min(size);
        let (mut compared, mut open) = (0, false);
        for first in (numbers.start..end).step_by(LANES) {
            let mut wanted = u64::MAX >> (LANES as u64).saturating_sub(end - first);
            for (column, &digit) in self.batch.columns.iter_mut().zip(&digits) {
                let Digit {
                    domain,
                    shift,
                    mask,
                } = digit;
                let rank = move |lane: u64| (first + lane) >> shift & mask;
                map_lanes(column, &LANE_NUMBERS, move |lane| {
                    domain.bits_at(rank(lane))
                });
                if domain.span != mask {
                    let inside = |&lane: &u64| u64::from(rank(lane) <= domain.span) << lane;
                    wanted &= LANE_NUMBERS.iter().map(inside).sum::<u64>();
                }
            }
            self.lanes
                .run(claim.tree, &self.plan, terms, self.batch.columns());
            let comparison = self.lanes.compare(claim, terms);
            if comparison.differing & wanted != 0 {
                let input = self.confirm(claim, terms, comparison.differing & wanted);
                return input.map_or(Sweep::Undecided, Sweep::Differs);
            }
            compared += u64::from((comparison.compared & wanted).count_ones());
            open |= comparison.open & wanted != 0;
        }
        if open {
            Sweep::Undecided
        } else {
            Sweep::Holds { compared }
        }
    }

    /// Also sets the plan.
    fn digits(&mut self, claim: Claim<'_>) -> Option<(Vec<Digit>, u64)> {
        let tree = claim.tree;
        self.plan.set(tree, &claim.roots());
        self.plan.fits_lanes().then_some(())?;
        let mut digits = Vec::new();
        let mut size = 1u64;
        for &variable in self.plan.variables() {
            let domain = Domain::of(&tree[variable], tree.type_of_symbol(variable));
            let values = domain.span.checked_add(1)?.checked_next_power_of_two()?;
            digits.push(Digit {
                domain,
                shift: size.ilog2(),
                mask: values - 1,
            });
            size = size.checked_mul(values)?;
        }
        Some((digits, size))
    }
}
