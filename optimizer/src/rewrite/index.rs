//! The decision tree that finds the rules for a node.
//!
//! Its first level is the node's operator and type. The levels below, one for each operand and
//! operand's operand, are stored as sets of rules, so that walking them is a few `&` and no branch.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::guard::{Guard, Known};
use super::motion::Motion;
use super::pattern::{Match, Pattern, Slot};
use super::sieve::Sieve;
use super::template::Template;
use super::{Code, Demand, EXCUSED, Notes, Outline, Trie};
use crate::ir::{Allowances, FloatFormat, NodeId, Op, Semantics, Tree, Type};
use crate::rule::{Instance, Rule, RuleSet};

/// Sieves see no literals, and each is tried in turn. A branch of more rules than this has a trie.
const MOST_SIFTED: usize = 200;

/// The first sieve of a branch holds the triggers of the passes, then its first rules, and in its
/// last bit whether there are more.
pub(crate) const TRIGGERS: usize = 16;
const FIRST_CANDIDATES: usize = 63 - TRIGGERS;
const MORE: u64 = 1 << 63;

/// Those of a node of this code and type. Integers of all widths have the same.
type Triggers = fn(Code, Type) -> [Demand; TRIGGERS];

/// What the first sieve let through.
#[derive(Clone, Copy)]
pub(crate) struct Sifted<'a> {
    branch: &'a Compiled,
    passed: u64,
}

impl Sifted<'_> {
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.passed == 0
    }

    #[inline(always)]
    pub fn has_rules(self) -> bool {
        self.passed >> TRIGGERS != 0
    }

    #[inline(always)]
    pub fn triggers(self) -> u16 {
        self.passed as u16
    }
}

/// A rule set, compiled. Each branch is built when a node first reaches it, so that loading is quick.
#[derive(Debug)]
pub(crate) struct RuleIndex {
    pub rules: RuleSet,
    semantics: Semantics,
    /// The rules from this one on wait for the late phase.
    first_late: usize,
    pub has_rules_for_leaves: bool,
    triggers: Triggers,
    /// By code and type: the index of the branch.
    roots: Box<[u16; Code::COUNT * Type::COUNT]>,
    branches: Vec<Branch>,
    /// Each once. Most serve several types, and so they all fit the cache.
    sieves: Mutex<FxHashMap<Vec<Demand>, Arc<Sieve>>>,
}

#[derive(Debug)]
struct Branch {
    code: Code,
    ty: Type,
    /// Rule and instance, in order of priority.
    members: Vec<(usize, usize)>,
    compiled: OnceLock<Compiled>,
}

#[derive(Debug)]
struct Compiled {
    rules: Vec<CompiledRule>,
    /// An index into `rules`, and whether the root's operands are turned round.
    candidates: Vec<(u32, bool)>,
    first_sieve: Arc<Sieve>,
    /// Of each further 64 candidates.
    other_sieves: Vec<Arc<Sieve>>,
    trie: Option<Box<Trie>>,
}

#[derive(Debug)]
struct CompiledRule {
    rule: usize,
    needs: Allowances,
    /// The variables of which the right side has more copies than the left, and how many more.
    copies: Vec<(usize, u32)>,
    /// The names of the additions on its right side. Under a function of one, it could not be printed.
    additions: Vec<&'static str>,
    pattern: Pattern,
    guard: Guard,
    motion: Motion,
    template: Template,
}

#[derive(Debug, Default)]
pub(crate) struct Scratch {
    /// The one rule that may match, if the others may not.
    pub only: Option<usize>,
    /// Whether it is time for the late rules.
    pub is_late: bool,
    found: Match,
    known: Vec<Known>,
    built: Vec<NodeId>,
}

pub(crate) enum Lookup {
    Nothing,
    /// Only a late rule matches, and it is not time for those.
    Deferred,
    /// `copied` counts the nodes that the result holds twice but stores once.
    Rewritten {
        rule: usize,
        needs: Allowances,
        after: NodeId,
        copied: usize,
    },
}

impl RuleIndex {
    pub fn new(rules: RuleSet, semantics: Semantics) -> RuleIndex {
        RuleIndex::beside_passes(rules, semantics, usize::MAX, |_, _| {
            [Demand::IMPOSSIBLE; TRIGGERS]
        })
    }

    pub fn beside_passes(
        rules: RuleSet,
        semantics: Semantics,
        first_late: usize,
        triggers: Triggers,
    ) -> RuleIndex {
        let mut members_by_key: BTreeMap<(Type, Code), Vec<(usize, usize)>> = BTreeMap::new();
        // A bare variable matches a node of any key, since a comparison or a cast has another type.
        let mut bare = Vec::new();
        for (rule_index, rule) in rules.rules().iter().enumerate() {
            for (instance_index, instance) in rule.instances.iter().enumerate() {
                let (tree, root) = (&instance.rewrite.tree, instance.rewrite.before);
                let key = (filed_type(tree, root), Code::of(&tree[root]));
                let members = match tree[root].op {
                    Op::Var => &mut bare,
                    _ => members_by_key.entry(key).or_default(),
                };
                members.push((rule_index, instance_index));
            }
        }
        let mut branches = Vec::new();
        let mut add_branch = |code: Code, ty: Type, mut members: Vec<(usize, usize)>| {
            members.extend(&bare);
            members.sort_unstable();
            let compiled = OnceLock::new();
            branches.push(Branch {
                code,
                ty,
                members,
                compiled,
            });
            branches.len() as u16 - 1
        };
        let without_rules = Code::all().map(|code| add_branch(code, Type::I32, Vec::new()));
        let mut roots = Vec::from_iter(without_rules).repeat(Type::COUNT);
        for ty in FloatFormat::ALL
            .map(FloatFormat::ty)
            .into_iter()
            .chain([Type::BOOL])
        {
            for code in Code::all() {
                members_by_key.entry((ty, code)).or_default();
            }
        }
        for ((ty, code), members) in members_by_key {
            roots[key(code, ty)] = add_branch(code, ty, members);
        }
        let mut instances = rules.rules().iter().flat_map(|rule| &rule.instances);
        let has_rules_for_leaves = instances
            .any(|Instance { rewrite, .. }| rewrite.tree.operands(rewrite.before).is_empty());
        RuleIndex {
            rules,
            semantics,
            first_late,
            has_rules_for_leaves,
            triggers,
            roots: roots.try_into().expect("each code has a row"),
            branches,
            sieves: Mutex::default(),
        }
    }

    #[inline(always)]
    fn branch(&self, code: Code, ty: Type) -> &Compiled {
        let branch = &self.branches[usize::from(self.roots[key(code, ty)])];
        branch.compiled.get_or_init(|| self.compile(branch))
    }

    /// The rules and passes that may apply to a node of this code and [`filed_type`].
    #[inline(always)]
    pub fn sift(&self, code: Code, ty: Type, outline: Outline<'_>) -> Sifted<'_> {
        let branch = self.branch(code, ty);
        let passed = branch.first_sieve.sift(outline);
        Sifted { branch, passed }
    }

    /// As [`RuleIndex::sift`], for any node whose note is taken.
    pub fn sift_node(&self, tree: &Tree, notes: &Notes, id: NodeId, user: Code) -> Sifted<'_> {
        let outline = notes.outline(tree, id, user);
        self.sift(notes[id].code, filed_type(tree, id), outline)
    }

    /// Applies the first rule that matches at `id`.
    #[inline(always)]
    pub fn rewrite(
        &self,
        tree: &mut Tree,
        notes: &Notes,
        id: NodeId,
        sifted: Sifted<'_>,
        scratch: &mut Scratch,
    ) -> Lookup {
        match sifted.branch.first_match(tree, notes, id, sifted, scratch) {
            None => Lookup::Nothing,
            Some(_) if notes.has_unfoldable_operand(tree, id) => Lookup::Nothing,
            Some(rule) if rule.rule >= self.first_late && !scratch.is_late => Lookup::Deferred,
            Some(rule) => rule.apply(tree, notes, scratch),
        }
    }

    fn sieve(&self, demands: Vec<Demand>) -> Arc<Sieve> {
        let mut sieves = self.sieves.lock().unwrap_or_else(PoisonError::into_inner);
        let sieve = sieves
            .entry(demands)
            .or_insert_with_key(|demands| Arc::new(Sieve::new(demands)));
        Arc::clone(sieve)
    }

    #[cold]
    fn compile(
        &self,
        Branch {
            code, ty, members, ..
        }: &Branch,
    ) -> Compiled {
        let compile = |&(rule, instance): &(usize, usize)| {
            let source = &self.rules.rules()[rule];
            CompiledRule::new(rule, source, &source.instances[instance], self.semantics)
        };
        let rules: Vec<CompiledRule> = members.iter().map(compile).collect();
        let ways = |at: usize| (rules[at].pattern.turns()).map(move |turned| (at as u32, turned));
        let candidates: Vec<(u32, bool)> = (0..rules.len()).flat_map(ways).collect();
        let demand = |&(at, turned): &(u32, bool)| {
            let rule = &rules[at as usize];
            let mut demand = rule.pattern.demand();
            demand.relations |= EXCUSED * usize::from(!rule.needs.is_empty());
            if turned { demand.turned() } else { demand }
        };
        let (first, others) = candidates.split_at(candidates.len().min(FIRST_CANDIDATES));
        let mut demands = Vec::from((self.triggers)(*code, *ty));
        demands.extend(first.iter().map(demand));
        demands.extend((!others.is_empty()).then_some(Demand::NOTHING));
        let sieve = |chunk: &[(u32, bool)]| self.sieve(chunk.iter().map(demand).collect());
        let rewrite =
            |&(rule, at): &(usize, usize)| &self.rules.rules()[rule].instances[at].rewrite;
        Compiled {
            trie: (members.len() > MOST_SIFTED)
                .then(|| Box::new(Trie::new(members.iter().map(rewrite), true))),
            first_sieve: self.sieve(demands),
            other_sieves: others.chunks(64).map(sieve).collect(),
            candidates,
            rules,
        }
    }
}

impl Compiled {
    #[inline(always)]
    fn first_match(
        &self,
        tree: &Tree,
        notes: &Notes,
        id: NodeId,
        sifted: Sifted<'_>,
        scratch: &mut Scratch,
    ) -> Option<&CompiledRule> {
        if let Some(trie) = &self.trie {
            let mut rules = trie
                .candidates(tree, id)
                .into_iter()
                .map(|at| &self.rules[at]);
            return rules.find(|rule| {
                let matches =
                    |turned| rule.matches(tree, notes, Slot { node: id, turned }, scratch);
                rule.pattern.turns().any(matches)
            });
        }
        let (mut passed, mut first) = ((sifted.passed & !MORE) >> TRIGGERS, 0);
        let mut others = self
            .other_sieves
            .iter()
            .zip((FIRST_CANDIDATES..).step_by(64));
        loop {
            while passed != 0 {
                let (index, turned) = self.candidates[first + passed.trailing_zeros() as usize];
                passed &= passed - 1;
                let rule = &self.rules[index as usize];
                if rule.matches(tree, notes, Slot { node: id, turned }, scratch) {
                    return Some(rule);
                }
            }
            let (sieve, next) = others.next()?;
            (passed, first) = (sieve.sift(notes.outline(tree, id, Code::OPAQUE)), next);
        }
    }
}

/// A comparison or a cast is filed under its operand's type, which tells more than its own.
#[inline]
fn filed_type(tree: &Tree, id: NodeId) -> Type {
    match tree[id].op.computes() {
        true => tree[tree[id].operand(0)].ty,
        false => tree[id].ty,
    }
}

/// What is of one type lies together, as a tree has few types.
#[inline]
fn key(code: Code, ty: Type) -> usize {
    ty.index() * Code::COUNT + code.index()
}

impl CompiledRule {
    fn new(rule: usize, source: &Rule, instance: &Instance, semantics: Semantics) -> CompiledRule {
        let rewrite = &instance.rewrite;
        let is_over_the_reals = source.needs.contains(Allowances::REASSOC);
        let motion = Motion::new(rewrite);
        let after = rewrite.tree.distinct(&[rewrite.after]).into_iter();
        let additions = after
            .map(|id| rewrite.tree[id].op)
            .filter(|op| op.is_addition());
        CompiledRule {
            additions: additions
                .filter_map(|op| Some(op.describe()?.name))
                .collect(),
            rule,
            needs: source.needs,
            copies: motion.extra_copies().collect(),
            pattern: Pattern::new(&rewrite.tree, rewrite.before, source.needs, semantics),
            guard: Guard::new(&rewrite.tree, rewrite.guard, semantics),
            template: Template::new(&rewrite.tree, rewrite.after, &motion, is_over_the_reals),
            motion,
        }
    }

    #[inline(always)]
    fn matches(&self, tree: &Tree, notes: &Notes, root: Slot, scratch: &mut Scratch) -> bool {
        if scratch.only.is_some_and(|only| only != self.rule)
            || !self.needs.is_empty() && !notes.allowances.contains(self.needs)
        {
            return false;
        }
        let Scratch { found, known, .. } = scratch;
        let is_pure = || notes[root.node].effects.is_pure();
        self.pattern.find(tree, notes, root, found, |found| {
            self.guard.holds(tree, notes, &found.bindings, known)
                && (is_pure() || self.motion.is_invisible(tree, notes, &self.pattern, found))
                && !self.additions.iter().any(|name| tree.has_function(name))
        })
    }

    #[inline(never)]
    fn apply(&self, tree: &mut Tree, notes: &Notes, scratch: &mut Scratch) -> Lookup {
        let bindings = &scratch.found.bindings;
        let copies = self.copies.iter();
        let copied = copies
            .map(|&(variable, extra)| tree.size(bindings[variable]).saturating_mul(extra as usize))
            .fold(0, usize::saturating_add);
        let after = self
            .template
            .build(tree, notes, bindings, &mut scratch.built);
        Lookup::Rewritten {
            rule: self.rule,
            needs: self.needs,
            after,
            copied,
        }
    }
}
