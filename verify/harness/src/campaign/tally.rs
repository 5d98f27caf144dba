//! The counts of a block, or of many.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub(super) type Counts = BTreeMap<String, u64>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub cases: u64,
    pub failures: u64,
    pub hits: Counts,
    pub counters: Counts,
    pub skips: Counts,
    /// The failures that each sample stands for, by its slot.
    pub slots: Counts,
}

impl Tally {
    pub fn add(&mut self, other: &Tally) {
        self.cases += other.cases;
        self.failures += other.failures;
        for (ours, theirs) in [
            (&mut self.hits, &other.hits),
            (&mut self.counters, &other.counters),
            (&mut self.skips, &other.skips),
            (&mut self.slots, &other.slots),
        ] {
            for (name, &amount) in theirs {
                bump(ours, name, amount);
            }
        }
    }
}

pub(super) fn bump(counts: &mut Counts, name: &str, amount: u64) {
    if let Some(count) = counts.get_mut(name) {
        *count += amount;
    } else if amount > 0 {
        counts.insert(name.to_owned(), amount);
    }
}
