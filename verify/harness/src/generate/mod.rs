//! Makes well-typed trees from a source of choices.
//!
//! Uniformly random trees almost never hold what a rewrite matches. So each tree draws a `Mix`
//! first: a few operators, types and variables, which then meet often. Subtrees are repeated,
//! constants are derived from earlier ones, and known patterns are planted.

mod builder;
mod compact;
mod constants;
mod dialect;
mod edit;
mod enumerate;
mod idioms;
mod leaves;
mod memory;
mod mix;
mod near_miss;
mod operators;
mod options;
mod palette;
mod pattern;
mod plant;
mod propagate;
mod related;
mod sharing;
mod uniform;
mod witness;

use std::sync::{Arc, LazyLock};

use exprove_optimizer::internals::{NodeId, Rule, Tree};
use exprove_optimizer::{RuleSet, Type, Value};

pub(crate) use crate::inputs::choices::scramble;
pub use crate::inputs::choices::{Choices, Seeded};
use builder::Builder;
pub use constants::{converted, interesting, is_below};
pub use dialect::{DialectGenerator, DialectVariable, are_alike, dialect_inputs, is_fixed};
pub use edit::{carried, extracted, fresh_variable, is_well_formed, retyped, variable_name};
pub use enumerate::SmallTrees;
use mix::{Menu, Mix};
pub use operators::Operators;
pub use options::Options;
pub use pattern::Pattern;
pub use propagate::Propagation;
pub use sharing::with_shared_nodes;

/// How often a tree of the wrong size is drawn again before a plainer one stands in.
const SIZE_ATTEMPTS: usize = 8;

/// A smaller side of an identity is met by chance soon enough.
const LEAST_IDIOM_NODES: u32 = 4;

pub static IDENTITIES: LazyLock<RuleSet> = LazyLock::new(|| {
    RuleSet::parse("identities.rules", include_str!("identities.rules")).expect("a test reads it")
});

/// The instances of one rule.
type Family = Arc<[Pattern]>;

#[derive(Clone, Debug)]
struct Planted {
    file: String,
    name: String,
    family: Family,
}

#[derive(Clone, Debug)]
pub struct Generator {
    options: Options,
    menu: Arc<Menu>,
    /// Each group is drawn as often as any other, so a user's one rule is not lost among ours.
    groups: Vec<Vec<Planted>>,
    /// The sides of the identities.
    idioms: Vec<Family>,
}

/// What several trees have in common: a mix, and a planted rule. One after the other, they find the
/// caches warm.
pub struct Series<'a> {
    pattern: Option<&'a Pattern>,
    mix: Mix,
}

impl Generator {
    pub fn new(options: Options) -> Generator {
        Generator {
            menu: Arc::new(Menu::new(&options)),
            options,
            groups: Vec::new(),
            idioms: Vec::new(),
        }
    }

    /// Also plants instances and near misses of these rules' left sides. The rules of each call
    /// get an equal share of the planting.
    pub fn planting<'a>(mut self, rules: impl IntoIterator<Item = &'a Rule>) -> Generator {
        let planted = |rule: &Rule| {
            let claims = rule.instances.iter().map(|instance| &instance.rewrite);
            let patterns = claims.filter_map(|claim| Pattern::of_rule(claim, &self.options));
            Planted {
                file: rule.file.clone(),
                name: rule.name.clone(),
                family: patterns.collect(),
            }
        };
        let mut group: Vec<Planted> = rules.into_iter().map(planted).collect();
        group.retain(|planted| !planted.family.is_empty());
        if !group.is_empty() {
            self.groups.push(group);
        }
        self
    }

    /// One that plants this rule, if this one does, and nothing else.
    pub fn only(&self, rule: &Rule) -> Generator {
        let mut all = self.groups.iter().flatten();
        let planted = all.find(|planted| planted.name == rule.name && planted.file == rule.file);
        Generator {
            options: self.options.clone(),
            menu: Arc::clone(&self.menu),
            groups: Vec::from_iter(planted.map(|planted| vec![planted.clone()])),
            idioms: Vec::new(),
        }
    }

    /// Also draws the idioms that people write rules for, as is worth while where those rules
    /// cannot be read.
    pub fn with_idioms(mut self) -> Generator {
        for rule in IDENTITIES.rules() {
            for side in [0, 1] {
                let claims = rule.instances.iter().map(|instance| &instance.rewrite);
                let patterns = claims.filter_map(|claim| {
                    Pattern::of_side(claim, [claim.before, claim.after][side], &self.options)
                });
                let family: Family = patterns
                    .filter(|it| it.size() >= LEAST_IDIOM_NODES)
                    .collect();
                self.idioms.extend((!family.is_empty()).then_some(family));
            }
        }
        self
    }

    /// What someone may have written a rule for: an idiom, something near one, or a compact tree.
    fn like_a_rule(&self, choices: &mut impl Choices, tree: &mut Tree) -> Option<NodeId> {
        match choices.chance(1, 3) {
            true => self.idiom(choices, tree),
            false => Some(self.compact(choices, tree)),
        }
    }

    /// A few nodes of one type, with any operators.
    pub fn compact(&self, choices: &mut impl Choices, tree: &mut Tree) -> NodeId {
        self.builder(None, choices, tree).compact()
    }

    /// An idiom, or something near one, if any lies within the options.
    pub fn idiom(&self, choices: &mut impl Choices, tree: &mut Tree) -> Option<NodeId> {
        let mut draw = || {
            let family = self
                .idioms
                .get(choices.below(self.idioms.len().max(1) as u32) as usize)?;
            Some(&family[choices.below(family.len() as u32) as usize])
        };
        // A larger one has more near misses, and is less often met by chance.
        let pattern = std::cmp::max_by_key(draw()?, draw()?, |it| it.size().min(9));
        let root = self.near_miss(pattern, choices, tree);
        // Many a wrong rule is a right one of the other signedness.
        let ty = pattern
            .main_type()
            .filter(|ty| ty.is_int() && choices.chance(1, 8));
        if let Some(ty) = ty {
            self.retype(tree, ty, ty.with_sign(!ty.is_signed()));
        }
        Some(root)
    }

    /// Puts one type in place of another in a tree's own arena, where that is allowed.
    pub fn retype(&self, tree: &mut Tree, from: Type, to: Type) {
        if self.options.variables.is_empty()
            && self.options.has_type(to)
            && !from.is_bool()
            && !to.is_bool()
            && let Some(other) = retyped(tree, from, to).filter(is_well_formed)
        {
            *tree = other;
        }
    }

    /// A pattern without effects, with a few slips or none.
    pub fn near_miss(
        &self,
        pattern: &Pattern,
        choices: &mut impl Choices,
        tree: &mut Tree,
    ) -> NodeId {
        let mut root = self
            .builder(Some(pattern), choices, tree)
            .near_miss(pattern);
        (*tree, root) = extracted(tree, root);
        root
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Replaces the contents of `tree` with one expression. It declares only the symbols that it
    /// uses, shares no node, and allocates nothing unless it has pointers, arrays or calls.
    pub fn tree(&self, choices: &mut impl Choices, tree: &mut Tree) -> NodeId {
        self.tree_of_series(None, choices, tree)
    }

    pub fn series(&self, choices: &mut impl Choices) -> Series<'_> {
        let (pattern, mut mix) = self.pattern_and_mix(choices);
        mix.draw_operators(&self.menu, choices);
        Series { pattern, mix }
    }

    /// As [`Generator::tree`], and drawn with the same odds.
    pub fn tree_of_series(
        &self,
        mut series: Option<&Series<'_>>,
        choices: &mut impl Choices,
        tree: &mut Tree,
    ) -> NodeId {
        if self.options.uniform {
            return uniform::tree(&self.options, &self.menu, choices, tree);
        }
        // With no rule to plant, most trees are a guess at one.
        if !self.idioms.is_empty()
            && self.groups.is_empty()
            && choices.chance(5, 8)
            && let Some(root) = self.like_a_rule(choices, tree)
        {
            return root;
        }
        for _ in 0..SIZE_ATTEMPTS {
            let (pattern, mix) = match series.take() {
                Some(series) => (series.pattern, series.mix.clone()),
                None => self.pattern_and_mix(choices),
            };
            self.options.start(tree);
            let root = Builder::new(&self.options, &self.menu, pattern, mix, choices, tree).whole();
            if self.has_right_size(tree) {
                return root;
            }
        }
        uniform::tree(&self.options, &self.menu, choices, tree)
    }

    /// As [`Generator::tree`], with instances or near misses of `pattern` in it.
    pub fn variation(
        &self,
        pattern: &Pattern,
        choices: &mut impl Choices,
        tree: &mut Tree,
    ) -> NodeId {
        self.builder(Some(pattern), choices, tree).whole()
    }

    /// As [`Generator::tree`], with nothing planted.
    pub fn unplanted(&self, choices: &mut impl Choices, tree: &mut Tree) -> NodeId {
        self.builder(None, choices, tree).whole()
    }

    /// An instance or a near miss of a rule, with nothing round it, if any rule is planted.
    pub fn planted(&self, choices: &mut impl Choices, tree: &mut Tree) -> Option<NodeId> {
        let pattern = self.pattern(choices)?;
        Some(self.builder(Some(pattern), choices, tree).bare(pattern))
    }

    /// An instance or a near miss of `outer`, whose operands may be instances of `inner`.
    pub fn overlap(
        &self,
        outer: &Pattern,
        inner: &Pattern,
        choices: &mut impl Choices,
        tree: &mut Tree,
    ) -> NodeId {
        self.builder(Some(outer), choices, tree)
            .around(outer, inner)
    }

    /// A value for each symbol of a pattern, such that its guard holds. They start out `small`.
    pub fn admitted(
        &self,
        pattern: &Pattern,
        small: bool,
        choices: &mut impl Choices,
    ) -> Option<Vec<Value>> {
        self.builder(Some(pattern), choices, &mut Tree::default())
            .admitted(pattern, small)
    }

    #[inline]
    fn builder<'a, C: Choices>(
        &'a self,
        pattern: Option<&'a Pattern>,
        choices: &'a mut C,
        tree: &'a mut Tree,
    ) -> Builder<'a, C> {
        self.options.start(tree);
        let mix = Mix::draw(&self.options, &self.menu, pattern, choices);
        Builder::new(&self.options, &self.menu, pattern, mix, choices, tree)
    }

    #[inline]
    fn pattern_and_mix(&self, choices: &mut impl Choices) -> (Option<&Pattern>, Mix) {
        let pattern = choices
            .chance(1, 2)
            .then(|| self.pattern(choices))
            .flatten();
        (
            pattern,
            Mix::draw(&self.options, &self.menu, pattern, choices),
        )
    }

    fn pattern(&self, choices: &mut impl Choices) -> Option<&Pattern> {
        if self.groups.is_empty() {
            return None;
        }
        let group = &self.groups[choices.below(self.groups.len() as u32) as usize];
        let family = &group[choices.below(group.len() as u32) as usize].family;
        Some(&family[choices.below(family.len() as u32) as usize])
    }

    fn has_right_size(&self, tree: &Tree) -> bool {
        let size = tree.nodes().len();
        self.options
            .nodes
            .is_none_or(|nodes| nodes as usize == size)
    }
}
