//! Learns from what an outside subject changes: a change is a sign of a rule.
//!
//! Each new kind of change is cut out of its tree and tried alone, where nothing masks a wrong
//! value. Then it is varied, since a rule's faults lie at its other constants, types and operands.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};

use exprove_optimizer::internals::{NodeId, Op, Tree};
use rustc_hash::{FxHashSet, FxHasher};

use crate::eval::Input;
use crate::generate::{Choices, Generator, Pattern, SmallTrees, fresh_variable};
use crate::reduce::Sample;
use crate::subject::Question;

/// A rule may look at more than it changes, so this much of the tree around a change is kept.
const CONTEXT_NODES: usize = 13;
const MOST_NODES: usize = 32;
const MOST_WAITING: usize = 32;
const MOST_PATTERNS: usize = 64;

#[derive(Default)]
pub(super) struct Feedback {
    seen: FxHashSet<u64>,
    waiting: VecDeque<Sample>,
    patterns: VecDeque<Pattern>,
}

/// Where a tree came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Generated,
    /// A change, cut out of a larger tree.
    Isolated,
}

impl Feedback {
    pub fn learn(&mut self, generator: &Generator, tree: &Tree, before: NodeId, after: NodeId) {
        let path = path_to_change(tree, before, after);
        let mut innermost = path.iter().rev();
        let (site, parent) = (innermost.next(), innermost.next());
        let novelty =
            site.map(|site| shape_of(tree, site.0, 2) ^ shape_of(tree, site.1, 1).rotate_left(1));
        let context = parent.map(|parent| tree[parent.0].op);
        let mut hasher = FxHasher::default();
        (novelty, context).hash(&mut hasher);
        if !self.seen.insert(hasher.finish()) {
            return;
        }
        let fits = path.iter().find(|pair| tree.size(pair.0) <= CONTEXT_NODES);
        for &(before, after) in site
            .into_iter()
            .chain(fits.filter(|&fits| Some(fits) != site))
        {
            let sample = changed_part(tree, before, after);
            let options = generator.options();
            let sample = match sample.is_inside(options) {
                true => sample,
                false => Sample::new(tree, before, Input::default()),
            };
            if sample.size() <= MOST_NODES {
                self.waiting.push_front(sample);
                self.waiting.truncate(MOST_WAITING);
            }
        }
        if let Some(&(before, _)) = fits.or(site)
            && tree.size(before) <= MOST_NODES
            && let Some(pattern) = Pattern::of_case(tree, before, generator.options())
        {
            self.patterns.push_front(pattern);
            self.patterns.truncate(MOST_PATTERNS);
        }
    }

    /// A quarter of the cases list the small trees or draw compact ones, and a quarter follow
    /// feedback. Idioms take another quarter, and the place of either where that has nothing to offer.
    pub fn draw(
        &mut self,
        generator: &Generator,
        small_trees: &SmallTrees,
        case: u64,
        choices: &mut impl Choices,
    ) -> (Question, Origin) {
        let mut tree = Tree::default();
        let generated = |root: NodeId| (root, Origin::Generated);
        let special = match case % 4 {
            0 if case.is_multiple_of(8) => small_trees.tree(case / 8, &mut tree).map(generated),
            0 => Some(generated(generator.compact(choices, &mut tree))),
            1 => self.suggest(generator, choices, &mut tree),
            2 => {
                let root = generator.tree(choices, &mut tree);
                sometimes_retype(generator, choices, &mut tree);
                Some(generated(root))
            }
            _ => None,
        };
        let (root, origin) = special.unwrap_or_else(|| {
            let idiom = (!choices.chance(1, 4)).then(|| generator.idiom(choices, &mut tree));
            generated(
                idiom
                    .flatten()
                    .unwrap_or_else(|| generator.unplanted(choices, &mut tree)),
            )
        });
        let reply = None;
        (Question { tree, root, reply }, origin)
    }

    /// Puts a tree that is worth a run into `tree`, if anything has been learnt.
    fn suggest(
        &mut self,
        generator: &Generator,
        choices: &mut impl Choices,
        tree: &mut Tree,
    ) -> Option<(NodeId, Origin)> {
        if !choices.chance(1, 3)
            && let Some(sample) = self.waiting.pop_front()
        {
            *tree = sample.tree;
            return Some((sample.root, Origin::Isolated));
        }
        // The newer a pattern is, the likelier.
        let among = choices.below(self.patterns.len().max(1) as u32) + 1;
        let pattern = self.patterns.get(choices.below(among) as usize)?;
        let root = match pattern.is_pure() && choices.chance(1, 3) {
            true => generator.near_miss(pattern, choices, tree),
            false => generator.variation(pattern, choices, tree),
        };
        sometimes_retype(generator, choices, tree);
        Some((root, Origin::Generated))
    }
}

/// Many a wrong rule is a right one of another type.
fn sometimes_retype(generator: &Generator, choices: &mut impl Choices, tree: &mut Tree) {
    let (from, to) = (
        choices.pick(tree.nodes()).ty,
        choices.pick(&generator.options().types),
    );
    if choices.chance(1, 2) {
        generator.retype(tree, from, to);
    }
}

/// The pairs of subtrees that differ, from the roots down to where the change is.
fn path_to_change(tree: &Tree, before: NodeId, after: NodeId) -> Vec<(NodeId, NodeId)> {
    let mut path = vec![(before, after)];
    loop {
        let (before, after) = path[path.len() - 1];
        let pairs = tree.operands(before).iter().zip(tree.operands(after));
        let mut differing = pairs.filter(|&(&old, &new)| !tree.same(old, new));
        match (differing.next(), differing.next()) {
            (Some((&old, &new)), second)
                if tree[before].same_head(&tree[after])
                    && (second.is_none() || tree.size(before) > CONTEXT_NODES) =>
            {
                path.push((old, new));
            }
            _ => return path,
        }
    }
}

/// A hash of the top of a tree, which tells neither variables nor constants apart.
pub(super) fn shape_of(tree: &Tree, root: NodeId, depth: usize) -> u64 {
    let mut hasher = FxHasher::default();
    let mut pending = vec![(root, depth)];
    while let Some((id, depth)) = pending.pop() {
        let node = &tree[id];
        let op = if depth == 0 && node.op != Op::Const {
            Op::Var
        } else {
            node.op
        };
        (op, node.ty).hash(&mut hasher);
        if depth > 0 {
            pending.extend(
                tree.operands(id)
                    .iter()
                    .map(|&operand| (operand, depth - 1)),
            );
        }
    }
    hasher.finish()
}

/// BEFORE, with a variable in place of each operation that AFTER has too.
fn changed_part(source: &Tree, before: NodeId, after: NodeId) -> Sample {
    let kept: Vec<NodeId> = source
        .distinct(&[after])
        .into_iter()
        .take(4 * MOST_NODES)
        .collect();
    let mut stand_ins: Vec<(NodeId, NodeId)> = Vec::new();
    let mut tree = source.clone();
    let root = tree.rebuild(before, |tree, id, operands| {
        let is_inner = id != before && !operands.is_empty();
        let Some(&copy) = kept
            .iter()
            .find(|&&other| is_inner && source.same(id, other))
        else {
            return tree.with_operands(id, operands);
        };
        if let Some(known) = stand_ins.iter().find(|known| known.0 == copy) {
            return known.1;
        }
        let symbol = fresh_variable(tree, source[id].ty);
        stand_ins.push((copy, tree.var(symbol)));
        stand_ins[stand_ins.len() - 1].1
    });
    Sample::new(&tree, root, Input::default())
}
