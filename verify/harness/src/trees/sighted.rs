//! The campaign on our optimizer, whose rules are planted and whose steps are blamed.

use exprove_optimizer::internals::Tree;

use super::Trees;
use super::examine::{Examiner, Shown};
use super::write_up::signature;
use crate::campaign::{Block, Fatal, Worker};
use crate::generate::{Choices, Seeded};
use crate::subject::{Effort, Ruling};

/// Trees this small cost little to examine, and hide little of what a rule does.
const SMALL: usize = 12;
const SMALL_TREES_PER_CAREFUL_ONE: u64 = 8;
const TREES_PER_CAREFUL_ONE: u64 = 64;

pub(super) struct Sighted<'a> {
    examiner: Examiner<'a>,
    tree: Tree,
}

impl<'a> Sighted<'a> {
    pub fn new(trees: &'a Trees) -> Sighted<'a> {
        Sighted {
            examiner: Examiner::new(trees),
            tree: Tree::default(),
        }
    }
}

impl Worker for Sighted<'_> {
    fn run(&mut self, block: &mut Block<'_>) -> Result<(), Fatal> {
        let Sighted { examiner, tree } = self;
        let mut hits = vec![0; examiner.trial.runner.names().len()];
        let (mut changed, mut compared) = (0, 0);
        while let Some(case) = block.next_case() {
            let mut choices = Seeded::for_case(block.seed(), case);
            let root = examiner.trees.generator.tree(&mut choices, tree);
            let search = (effort(case, tree), choices.bits());
            let ruling = examiner.trial.run(tree, root, search, None)?;
            for step in examiner.trial.runner.steps() {
                hits[step.rule as usize] += 1;
            }
            match ruling {
                Ruling::Skipped | Ruling::Unchanged => {}
                Ruling::Held(_, inputs) => {
                    changed += 1;
                    compared += u64::from(inputs);
                }
                Ruling::Failed(failure) => {
                    if let Some(ticket) = block.fail(case, &signature(&failure)) {
                        let shown = Shown::new(tree, root, *failure);
                        let finding = examiner.finding(shown, &|| block.interrupted())?;
                        block.found(ticket, finding)?;
                    }
                }
            }
        }
        let names = examiner.trial.runner.names().iter();
        for (name, &times) in names.zip(&hits).filter(|hit| *hit.1 > 0) {
            block.hit(name, times);
        }
        block.count("trees changed", changed);
        block.count("inputs compared", compared);
        Ok(())
    }
}

fn effort(case: u64, tree: &Tree) -> Effort {
    let period = match tree.nodes().len() {
        ..=SMALL => SMALL_TREES_PER_CAREFUL_ONE,
        _ => TREES_PER_CAREFUL_ONE,
    };
    if case.is_multiple_of(period) {
        Effort::Careful
    } else {
        Effort::Quick
    }
}
