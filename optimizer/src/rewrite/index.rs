//! The decision tree that finds the rules for a node.
//!
//! Its first level is the node's operator and type. The levels below, one for each operand and
//! operand's operand, are stored as sets of rules, so that walking them is a few `&` and no branch.

use std::sync::OnceLock;

use super::Notes;
use super::code::{self, CODES};
use super::guard::{Guard, Known};
use super::motion::Motion;
use super::pattern::{Match, Pattern};
use super::template::Template;
use crate::ir::{Allowances, NodeId, Op, Tree, Type};
use crate::rule::{Instance, Rule, RuleSet};

/// A rule set, compiled. Each branch is built when a node first reaches it, so that loading is quick.
#[derive(Debug)]
pub(crate) struct RuleIndex {
    pub rules: RuleSet,
    /// The rules from this one on wait for the late phase.
    first_late: usize,
    /// By code and type: one more than the index of the branch, or 0.
    roots: Vec<u16>,
    branches: Vec<Branch>,
}

#[derive(Debug, Default)]
struct Branch {
    /// Rule and instance, in order of priority.
    members: Vec<(usize, usize)>,
    compiled: OnceLock<Compiled>,
}

#[derive(Debug)]
struct Compiled {
    rules: Vec<CompiledRule>,
    sieves: Vec<Sieve>,
}

/// Up to 64 candidates, a bit each.
#[derive(Debug)]
struct Sieve {
    /// By place in the outline and code: the candidates that allow it there.
    allowed: [[u64; CODES]; 7],
    /// An index into `Compiled::rules`, and whether the root's operands are turned round.
    candidates: Vec<(usize, bool)>,
}

#[derive(Debug)]
struct CompiledRule {
    rule: usize,
    needs: Allowances,
    variables: usize,
    pattern: Pattern,
    guard: Guard,
    motion: Motion,
    template: Template,
}

#[derive(Debug, Default)]
pub(crate) struct Scratch {
    found: Match,
    known: Vec<Known>,
    built: Vec<NodeId>,
}

pub(crate) enum Search {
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
    pub fn new(rules: RuleSet, first_late: usize) -> RuleIndex {
        let mut roots = vec![0; CODES * Type::COUNT];
        let mut branches: Vec<Branch> = Vec::new();
        for (rule_index, rule) in rules.rules().iter().enumerate() {
            for (instance_index, instance) in rule.instances.iter().enumerate() {
                let (tree, root) = (&instance.rewrite.tree, instance.rewrite.before);
                let codes = match tree[root].op {
                    Op::Var => 0..CODES,
                    _ => usize::from(code::of(&tree[root]))..usize::from(code::of(&tree[root])) + 1,
                };
                // A bare variable matches a comparison or a cast, whose key is another type.
                let types = match tree[root].op {
                    Op::Var => 0..Type::COUNT,
                    _ => key_type(tree, root).index()..key_type(tree, root).index() + 1,
                };
                for key in
                    codes.flat_map(|code| types.clone().map(move |ty| code * Type::COUNT + ty))
                {
                    if roots[key] == 0 {
                        branches.push(Branch::default());
                        roots[key] = branches.len() as u16;
                    }
                    branches[usize::from(roots[key]) - 1]
                        .members
                        .push((rule_index, instance_index));
                }
            }
        }
        RuleIndex {
            rules,
            first_late,
            roots,
            branches,
        }
    }

    /// Applies the first rule that matches at `id`, whose note is taken.
    #[inline]
    pub fn rewrite(
        &self,
        tree: &mut Tree,
        notes: &Notes,
        id: NodeId,
        is_late: bool,
        scratch: &mut Scratch,
    ) -> Search {
        let key = usize::from(notes[id].code) * Type::COUNT + key_type(tree, id).index();
        let Some(branch) = usize::from(self.roots[key])
            .checked_sub(1)
            .map(|index| &self.branches[index])
        else {
            return Search::Nothing;
        };
        let compiled = branch
            .compiled
            .get_or_init(|| self.compile(&branch.members));
        let codes = outline_codes(tree, notes, id);
        for sieve in &compiled.sieves {
            let mut passed = sieve
                .allowed
                .iter()
                .zip(codes)
                .fold(u64::MAX, |passed, (allowed, code)| {
                    passed & allowed[usize::from(code)]
                });
            while passed != 0 {
                let (index, turned) = sieve.candidates[passed.trailing_zeros() as usize];
                passed &= passed - 1;
                let rule = &compiled.rules[index];
                if !rule.matches(tree, notes, (id, turned), scratch) {
                    continue;
                }
                if rule.rule >= self.first_late && !is_late {
                    return Search::Deferred;
                }
                return rule.apply(tree, notes, scratch);
            }
        }
        Search::Nothing
    }

    #[cold]
    fn compile(&self, members: &[(usize, usize)]) -> Compiled {
        let compile = |&(rule, instance): &(usize, usize)| {
            let source = &self.rules.rules()[rule];
            CompiledRule::new(rule, source, &source.instances[instance])
        };
        let rules: Vec<CompiledRule> = members.iter().map(compile).collect();
        let ways = |(index, rule): (usize, &CompiledRule)| {
            [(index, false), (index, true)]
                .into_iter()
                .take(1 + usize::from(rule.pattern.root_commutes()))
        };
        let candidates: Vec<(usize, bool)> = rules.iter().enumerate().flat_map(ways).collect();
        let sieve = |candidates: &[(usize, bool)]| {
            let mut allowed = [[0; CODES]; 7];
            for (bit, &(index, turned)) in candidates.iter().enumerate() {
                for (place, codes) in allowed.iter_mut().zip(rules[index].pattern.outline(turned)) {
                    place
                        .iter_mut()
                        .enumerate()
                        .for_each(|(code, set)| *set |= (codes >> code & 1) << bit);
                }
            }
            Sieve {
                allowed,
                candidates: candidates.to_vec(),
            }
        };
        let sieves = candidates.chunks(64).map(sieve).collect();
        Compiled { rules, sieves }
    }
}

/// A comparison or a cast is filed under its operand's type, which tells more than its own.
#[inline]
fn key_type(tree: &Tree, id: NodeId) -> Type {
    let node = &tree[id];
    if matches!(node.op, Op::Binary(_) | Op::Unary(_)) {
        tree[node.operand(0)].ty
    } else {
        node.ty
    }
}

#[inline]
fn outline_codes(tree: &Tree, notes: &Notes, id: NodeId) -> [u8; 7] {
    let operands = tree.operands(id);
    let below = |side: usize| {
        operands
            .get(side)
            .map_or([code::OPAQUE; 2], |&operand| notes[operand].operand_codes)
    };
    let third = operands
        .get(2)
        .map_or(code::OPAQUE, |&operand| notes[operand].code);
    let ([first, second], [a, b], [c, d]) = (notes[id].operand_codes, below(0), below(1));
    [first, second, third, a, b, c, d]
}

impl CompiledRule {
    fn new(rule: usize, source: &Rule, instance: &Instance) -> CompiledRule {
        let rewrite = &instance.rewrite;
        let is_over_the_reals = source.needs.contains(Allowances::REASSOC);
        let marks_serve = if is_over_the_reals {
            source.needs.without(Allowances::FAST_MATH)
        } else {
            source.needs
        };
        let motion = Motion::new(rewrite);
        CompiledRule {
            rule,
            needs: source.needs,
            variables: rewrite.tree.symbols().len(),
            pattern: Pattern::new(&rewrite.tree, rewrite.before, !marks_serve.is_empty()),
            guard: Guard::new(&rewrite.tree, rewrite.guard),
            template: Template::new(&rewrite.tree, rewrite.after, &motion, is_over_the_reals),
            motion,
        }
    }

    #[inline]
    fn matches(
        &self,
        tree: &Tree,
        notes: &Notes,
        root: (NodeId, bool),
        scratch: &mut Scratch,
    ) -> bool {
        if !self.needs.is_empty() && !notes.allowances.contains(self.needs) {
            return false;
        }
        let Scratch { found, known, .. } = scratch;
        if found.bindings.len() < self.variables {
            found.bindings.resize(self.variables, root.0);
        }
        let effects = notes[root.0].effects;
        let is_pure = !effects.may_trap && !effects.writes();
        self.pattern.find(tree, notes, root, found, |found| {
            self.guard.holds(tree, notes, &found.bindings, known)
                && (is_pure || self.motion.is_invisible(tree, notes, &self.pattern, found))
        })
    }

    fn apply(&self, tree: &mut Tree, notes: &Notes, scratch: &mut Scratch) -> Search {
        let bindings = &scratch.found.bindings;
        let copies = self.motion.extra_copies();
        let copied = copies
            .map(|(variable, extra)| notes[bindings[variable]].size as usize * extra as usize)
            .sum();
        let after = self
            .template
            .build(tree, notes, bindings, &mut scratch.built);
        Search::Rewritten {
            rule: self.rule,
            needs: self.needs,
            after,
            copied,
        }
    }
}
