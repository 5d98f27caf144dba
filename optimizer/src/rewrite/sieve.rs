//! Holds an outline against many demands at once, with a few `&` and no branch.

use super::outline::{PLACES, RELATION_SETS};
use super::{Code, Codes, Demand, Outline};

/// Up to 64 demands, a bit each.
#[derive(Debug)]
pub(crate) struct Sieve {
    /// By place and code: the demands that allow it there.
    allowed: [[u64; Code::COUNT]; PLACES],
    /// By the relations that a subtree may have: the demands that ask for no others.
    by_relations: [u64; RELATION_SETS],
}

impl Sieve {
    pub fn new(demands: &[Demand]) -> Sieve {
        let mut sieve = Sieve {
            allowed: [[0; Code::COUNT]; PLACES],
            by_relations: [0; RELATION_SETS],
        };
        // By place: the demands that ask nothing of it, as most do.
        let mut indifferent = [0; PLACES];
        for (bit, demand) in demands.iter().enumerate() {
            assert!(bit < 64, "a sieve has one word for its demands");
            for (place, codes) in demand.codes.listed().into_iter().enumerate() {
                if codes == Codes::ALL {
                    indifferent[place] |= 1 << bit;
                } else {
                    (codes.indexes()).for_each(|code| sieve.allowed[place][code] |= 1 << bit);
                }
            }
            for (present, set) in sieve.by_relations.iter_mut().enumerate() {
                *set |= u64::from(demand.relations & !present == 0) << bit;
            }
        }
        for (sets, more) in sieve.allowed.iter_mut().zip(indifferent) {
            *sets = sets.map(|set| set | more);
        }
        sieve
    }

    /// The demands that the outline meets.
    #[inline(always)]
    pub fn sift(&self, outline: Outline<'_>) -> u64 {
        let mut passed = self.by_relations[outline.relations()];
        for (allowed, code) in self.allowed.iter().zip(&outline.codes().listed()) {
            passed &= allowed[code.index()];
        }
        passed
    }
}
