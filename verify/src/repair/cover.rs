//! A short formula over the atoms that admits no wrong sample and as many right ones as it can.

use std::collections::HashSet;

use super::atoms::{Atom, Table};

const MOST_CONJUNCTS: usize = 5;
const MOST_DISJUNCTS: usize = 3;
const MOST_COST: usize = 36;
/// A conjunction grows by one of this many of the cheapest atoms, and as many of the likeliest.
const SHORTLIST: usize = 500;
/// The search keeps this many unfinished conjunctions for each of its tempers.
const BEAM: usize = 8;
/// How much an admitted wrong sample weighs against a right one: leniently, and harshly.
const TEMPERS: [f64; 3] = [1.0, 8.0, 100.0];

/// A disjunction of conjunctions of atoms, by their positions.
pub struct Formula {
    pub disjuncts: Vec<Vec<usize>>,
    /// The blocks of right samples.
    pub admits: Vec<u64>,
}

#[derive(Clone)]
struct Conjunction {
    atoms: Vec<usize>,
    cost: usize,
    admits: Vec<u64>,
}

/// `price` is the share of the right samples that one more node of guard must gain.
pub fn best(table: &Table, atoms: &[Atom], price: f64) -> Option<Formula> {
    let blocks = table.right_blocks;
    let search = Search {
        atoms,
        blocks,
        price,
        right: f64::from(count(&table.samples[..blocks])),
        wrong: f64::from(count(&table.samples[blocks..]).max(1)),
    };
    let mut formula = Formula {
        disjuncts: Vec::new(),
        admits: vec![0; blocks],
    };
    let (mut open, mut cost) = (table.samples.clone(), 0);
    while formula.disjuncts.len() < MOST_DISJUNCTS {
        let least_score = if formula.disjuncts.is_empty() {
            f64::MIN
        } else {
            price
        };
        let Some(found) = search.conjunction(&open, MOST_COST.saturating_sub(cost), least_score)
        else {
            break;
        };
        for (block, admitted) in found.admits[..blocks].iter().enumerate() {
            formula.admits[block] |= admitted;
            open[block] &= !admitted;
        }
        cost += found.cost;
        formula.disjuncts.push(found.atoms);
    }
    (!formula.disjuncts.is_empty()).then_some(formula)
}

pub fn count(blocks: &[u64]) -> u32 {
    blocks.iter().map(|block| block.count_ones()).sum()
}

struct Search<'a> {
    atoms: &'a [Atom],
    /// How many hold right samples.
    blocks: usize,
    price: f64,
    right: f64,
    wrong: f64,
}

/// A conjunction of the beam with one more atom, and the shares of the samples that it admits.
#[derive(Clone, Copy)]
struct Growth {
    parent: usize,
    atom: usize,
    cost: usize,
    right: f64,
    wrong: f64,
}

impl Search<'_> {
    /// The best for the samples in `open`, by beam search.
    fn conjunction(
        &self,
        open: &[u64],
        most_cost: usize,
        mut least_score: f64,
    ) -> Option<Conjunction> {
        let mut beam = vec![Conjunction {
            atoms: Vec::new(),
            cost: 0,
            admits: open.to_vec(),
        }];
        let mut shortlist: Vec<usize> = (0..self.atoms.len()).collect();
        let mut best = None;
        for depth in 0..MOST_CONJUNCTS {
            let pairs = (0..beam.len())
                .flat_map(|parent| shortlist.iter().map(move |&atom| (parent, atom)));
            let mut growths: Vec<_> = pairs
                .filter_map(|(parent, atom)| self.growth(&beam, parent, atom))
                .collect();
            growths.retain(|growth| growth.cost <= most_cost);
            for growth in growths.iter().filter(|growth| growth.wrong == 0.0) {
                if self.score(growth) > least_score {
                    least_score = self.score(growth);
                    best = Some(self.grown(&beam, growth));
                }
            }
            // One more atom can only lower a score.
            growths.retain(|growth| growth.wrong > 0.0 && self.score(growth) > least_score);
            if depth == 0 {
                shortlist = growths
                    .iter()
                    .take(SHORTLIST)
                    .map(|growth| growth.atom)
                    .collect();
            }
            let (mut next, mut seen) = (Vec::new(), HashSet::new());
            for temper in TEMPERS {
                let likeliest = self.likeliest(&growths, temper);
                if depth == 0 {
                    shortlist.extend(
                        likeliest
                            .iter()
                            .take(SHORTLIST / TEMPERS.len())
                            .map(|growth| growth.atom),
                    );
                }
                let grown = likeliest.iter().map(|growth| self.grown(&beam, growth));
                next.extend(
                    grown
                        .filter(|grown| seen.insert(grown.admits.clone()))
                        .take(BEAM),
                );
            }
            shortlist.sort_unstable();
            shortlist.dedup();
            beam = next;
        }
        best
    }

    fn growth(&self, beam: &[Conjunction], parent: usize, atom: usize) -> Option<Growth> {
        let (old, new) = (&beam[parent].admits, &self.atoms[atom].admits);
        let both = |old: &[u64], new: &[u64]| {
            old.iter()
                .zip(new)
                .map(|(a, b)| (a & b).count_ones())
                .sum::<u32>()
        };
        let excludes_more = old
            .iter()
            .zip(new)
            .skip(self.blocks)
            .any(|(old, new)| old & !new != 0);
        let right = excludes_more
            .then(|| both(&old[..self.blocks], new))
            .filter(|&right| right > 0)?;
        Some(Growth {
            parent,
            atom,
            cost: beam[parent].cost + self.atoms[atom].cost + 1,
            right: f64::from(right) / self.right,
            wrong: f64::from(both(&old[self.blocks..], &new[self.blocks..])) / self.wrong,
        })
    }

    fn grown(&self, beam: &[Conjunction], growth: &Growth) -> Conjunction {
        let parent = &beam[growth.parent];
        let added = &self.atoms[growth.atom].admits;
        Conjunction {
            atoms: [&parent.atoms[..], &[growth.atom]].concat(),
            cost: growth.cost,
            admits: parent
                .admits
                .iter()
                .zip(added)
                .map(|(old, new)| old & new)
                .collect(),
        }
    }

    fn score(&self, growth: &Growth) -> f64 {
        growth.right - self.price * growth.cost as f64
    }

    /// The most promising first: what each admits that is right, discounted by what is wrong.
    fn likeliest(&self, growths: &[Growth], temper: f64) -> Vec<Growth> {
        let promise = |growth: &Growth| {
            let precision = growth.right / (growth.right + temper * growth.wrong);
            growth.right * precision / (1.0 + 3.0 * self.price * growth.cost as f64)
        };
        let mut ranked: Vec<_> = growths
            .iter()
            .map(|growth| (promise(growth), *growth))
            .collect();
        let by_promise = |a: &(f64, Growth), b: &(f64, Growth)| {
            b.0.total_cmp(&a.0).then(a.1.atom.cmp(&b.1.atom))
        };
        if ranked.len() > SHORTLIST {
            ranked.select_nth_unstable_by(SHORTLIST, by_promise);
            ranked.truncate(SHORTLIST);
        }
        ranked.sort_by(by_promise);
        ranked.into_iter().map(|(_, growth)| growth).collect()
    }
}
