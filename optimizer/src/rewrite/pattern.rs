//! A rule's left side, as a list of tests.

use super::outline::{INSIDE_BOTH, LEFT_IN_RIGHT, Places, RIGHT_IN_LEFT, Relations, SAME_OPERANDS};
use super::{Code, Codes, Demand, Notes, fold_in};
use crate::ir::{Allowances, NodeId, Op, Semantics, Tree, Type, Value};
use crate::rule::matches_only_constants;

/// The most tests that one match may run. Many nested commutative operators would take for ever.
const MOST_TESTS: usize = 20_000;

/// What is left to test of a node that has a check's code and type.
#[derive(Clone, Copy, Debug)]
enum Test {
    Nothing,
    /// A later occurrence of a variable.
    Repeat,
    /// One that has no code of its own, or that needs a mark.
    Operator(Op),
    /// By its place among the literals, which keeps a check small.
    Literal(u16),
}

/// A test of one operand of the node that the check at index `parent` matched.
#[derive(Clone, Copy, Debug)]
struct Check {
    /// The codes of the nodes that may pass.
    codes: Codes,
    ty: Type,
    test: Test,
    parent: u32,
    /// Of the operand: as written, and if its parent is turned.
    positions: [u8; 2],
    /// The variable that it stands for, or else a spare binding after those of the variables.
    binding: u32,
    is_operator: bool,
    commutes: bool,
}

/// A node that a check is held against.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub node: NodeId,
    /// Whether its two operands are taken the other way round.
    pub turned: bool,
}

/// What a match must be told of the tree that it looks at.
pub(super) trait Operands {
    fn equal(&self, tree: &Tree, first: NodeId, second: NodeId) -> bool;
    fn code(&self, tree: &Tree, id: NodeId) -> Code;
}

impl Operands for Notes {
    #[inline(always)]
    fn equal(&self, tree: &Tree, first: NodeId, second: NodeId) -> bool {
        Notes::equal(self, tree, first, second)
    }

    #[inline(always)]
    fn code(&self, _: &Tree, id: NodeId) -> Code {
        self[id].code
    }
}

/// The parts of a rule, which stand for all that they match.
struct OfRule;

impl Operands for OfRule {
    fn equal(&self, tree: &Tree, first: NodeId, second: NodeId) -> bool {
        tree.same(first, second)
    }

    fn code(&self, tree: &Tree, id: NodeId) -> Code {
        let node = &tree[id];
        match node.op == Op::Var && matches_only_constants(&tree[node.symbol()].name) {
            true => Code::OTHER_CONSTANT,
            false => Code::of(node),
        }
    }
}

/// Gives `accept` the bindings, by symbol, of each way in which a part of `rule` matches all that a
/// part of `other` does, until it takes one.
pub fn match_rule(
    rule: &Tree,
    part: NodeId,
    other: &Tree,
    against: NodeId,
    mut accept: impl FnMut(&[NodeId]) -> bool,
) -> bool {
    // Neither side has its literals folded.
    let pattern = Pattern::with_literals(rule, part, &literal_values(rule, part, None), false);
    let mut found = Match::default();
    pattern.turns().any(|turned| {
        let root = Slot {
            node: against,
            turned,
        };
        pattern.find(other, &OfRule, root, &mut found, |found| {
            accept(&found.bindings[..pattern.variables])
        })
    })
}

/// The checks, each before those of its operands.
#[derive(Debug)]
pub(super) struct Pattern {
    checks: Box<[Check]>,
    literals: Vec<Value>,
    variables: usize,
    needs_marks: bool,
}

/// The state of a match.
#[derive(Debug, Default)]
pub(super) struct Match {
    /// By check.
    slots: Vec<Slot>,
    /// By the index of the rule's symbol.
    pub bindings: Vec<NodeId>,
}

impl Match {
    #[cold]
    fn grow(&mut self, length: usize, root: Slot) {
        self.slots.resize(length, root);
        self.bindings.resize(length, root.node);
    }

    pub fn root(&self) -> NodeId {
        self.slots[0].node
    }
}

impl Pattern {
    pub fn new(rule: &Tree, root: NodeId, needs: Allowances, semantics: Semantics) -> Pattern {
        let literals = literal_values(rule, root, needs.is_empty().then_some(semantics));
        let unserved = if needs.contains(Allowances::REASSOC) {
            Allowances::FAST_MATH
        } else {
            Allowances::NONE
        };
        let needs_marks = !needs.without(unserved).is_empty();
        Pattern::with_literals(rule, root, &literals, needs_marks)
    }

    fn with_literals(
        rule: &Tree,
        root: NodeId,
        literals: &[Option<Value>],
        needs_marks: bool,
    ) -> Pattern {
        let (mut checks, mut listed) = (Vec::new(), Vec::new());
        let variables = rule.symbols().len();
        let mut is_bound = vec![false; variables];
        let mut pending = vec![(root, 0, 0)];
        while let Some((id, parent, position)) = pending.pop() {
            let node = &rule[id];
            let mut check = Check {
                codes: Codes::of(&[Code::of(node)]),
                ty: node.ty,
                test: Test::Nothing,
                parent,
                positions: [position, u8::from(position == 0)],
                binding: variables as u32,
                is_operator: false,
                commutes: false,
            };
            match (literals[id.index()], node.op) {
                (Some(value), _) => {
                    check.codes = Codes::of(&[Code::constant(value)]);
                    if Code::constant(value) == Code::OTHER_CONSTANT {
                        check.test =
                            Test::Literal(u16::try_from(listed.len()).expect("a side is small"));
                        listed.push(value);
                    }
                }
                (None, Op::Var) => {
                    let variable = node.symbol().index();
                    check.binding = variable as u32;
                    check.codes = match matches_only_constants(&rule[node.symbol()].name) {
                        true => Codes::CONSTANTS,
                        false => Codes::ALL,
                    };
                    if std::mem::replace(&mut is_bound[variable], true) {
                        check.test = Test::Repeat;
                    }
                }
                (None, op) => {
                    let (operands, own) =
                        (rule.operands(id).iter().enumerate(), checks.len() as u32);
                    pending.extend(
                        operands
                            .rev()
                            .map(|(at, &operand)| (operand, own, at as u8)),
                    );
                    check.is_operator = true;
                    check.commutes = matches!(op, Op::Binary(op) if op.commutes())
                        && !rule.same(node.operand(0), node.operand(1));
                    if needs_marks || op.describe().is_none() {
                        check.test = Test::Operator(op);
                    }
                }
            }
            checks.push(check);
        }
        Pattern {
            checks: checks.into(),
            literals: listed,
            variables,
            needs_marks,
        }
    }

    fn variable(&self, check: &Check) -> Option<usize> {
        Some(check.binding as usize).filter(|&binding| binding < self.variables)
    }

    /// The ways round in which the root's operands are to be tried.
    pub fn turns(&self) -> impl Iterator<Item = bool> + use<> {
        std::iter::once(false).chain(self.checks[0].commutes.then_some(true))
    }

    /// The checks of the operands of what one check matches, by their indices.
    fn operands_of(&self, parent: usize) -> impl DoubleEndedIterator<Item = usize> {
        (parent + 1..self.checks.len())
            .filter(move |&index| self.checks[index].parent as usize == parent)
    }

    /// What the top of a subtree must look like to match, with the root's operands as written.
    pub fn demand(&self) -> Demand {
        let mut codes = Demand::NOTHING.codes;
        let mut variables = Places::filled_with(None);
        for index in self.operands_of(0) {
            let operand = &self.checks[index];
            let side = usize::from(operand.positions[0]);
            (codes.operands[side], variables.operands[side]) =
                (operand.codes, self.variable(operand));
            let below = || self.operands_of(index).take(2).map(|at| &self.checks[at]);
            let either = below().fold(Codes::NONE, |all, inner| all.with(inner.codes));
            for inner in below().filter(|_| side < 2) {
                codes.below[side][usize::from(inner.positions[0])] = if operand.commutes {
                    either
                } else {
                    inner.codes
                };
                variables.below[side][usize::from(inner.positions[0])] = self.variable(inner);
            }
        }
        let ([left, right, _], [in_left, in_right]) = (variables.operands, variables.below);
        let when_shared = |repeat: Relations, ours: &[Option<usize>], theirs: &[Option<usize>]| {
            repeat * usize::from(ours.iter().any(|our| our.is_some() && theirs.contains(our)))
        };
        let relations = when_shared(SAME_OPERANDS, &[left], &[right])
            | when_shared(LEFT_IN_RIGHT, &[left], &in_right)
            | when_shared(RIGHT_IN_LEFT, &in_left, &[right])
            | when_shared(INSIDE_BOTH, &in_left, &in_right);
        Demand { codes, relations }
    }

    /// Tries each way to match at `root` until `accept` takes one.
    #[inline(always)]
    pub fn find(
        &self,
        tree: &Tree,
        notes: &impl Operands,
        root: Slot,
        found: &mut Match,
        mut accept: impl FnMut(&Match) -> bool,
    ) -> bool {
        let room = self.checks.len() + self.variables;
        if found.slots.len() < room {
            found.grow(room + 1, root);
        }
        found.slots[0] = root;
        if self.needs_marks && !tree.is_marked(root.node) {
            return false;
        }
        let (mut next, mut tests) = (0, 0);
        while tests < MOST_TESTS {
            let end = self.check_from(next, tree, notes, found);
            if end == self.checks.len() && accept(found) {
                return true;
            }
            // Goes back to the latest operator that has another way round.
            let may_turn = |&at: &usize| self.checks[at].commutes & !found.slots[at].turned;
            let Some(choice) = (1..end).rfind(may_turn) else {
                break;
            };
            found.slots[choice].turned = true;
            (next, tests) = (choice, tests + 1 + end - next);
        }
        false
    }

    /// Runs the checks from one whose slot is filled, and gives the index of the first that fails.
    #[inline(always)]
    fn check_from(
        &self,
        mut index: usize,
        tree: &Tree,
        notes: &impl Operands,
        found: &mut Match,
    ) -> usize {
        let (slots, bindings) = (
            &mut found.slots[..self.checks.len()],
            &mut found.bindings[..],
        );
        let (mut check, mut id) = (&self.checks[index], slots[index].node);
        loop {
            let node = &tree[id];
            if !(check.codes.has(notes.code(tree, id)) & (node.ty == check.ty)) {
                return index;
            }
            let binding = &mut bindings[check.binding as usize];
            if matches!(check.test, Test::Nothing) {
                *binding = id;
            } else if !self.passes(check.test, tree, notes, [*binding, id]) {
                return index;
            }
            index += 1;
            let Some(following) = self.checks.get(index) else {
                return index;
            };
            check = following;
            let parent = slots[check.parent as usize];
            id = tree[parent.node].operand(check.positions[usize::from(parent.turned)].into());
            slots[index] = Slot {
                node: id,
                turned: false,
            };
        }
    }

    #[inline(always)]
    fn passes(
        &self,
        test: Test,
        tree: &Tree,
        notes: &impl Operands,
        [bound, id]: [NodeId; 2],
    ) -> bool {
        match test {
            Test::Nothing => true,
            Test::Repeat => notes.equal(tree, bound, id),
            Test::Operator(op) => tree[id].op == op && (!self.needs_marks || tree.is_marked(id)),
            Test::Literal(at) => tree[id].constant() == Some(self.literals[usize::from(at)]),
        }
    }

    /// The nodes that the pattern's own operators matched.
    pub fn matched_operators<'a>(&'a self, found: &'a Match) -> impl Iterator<Item = NodeId> + 'a {
        let pairs = self.checks.iter().zip(&found.slots);
        pairs
            .filter(|(check, _)| check.is_operator)
            .map(|(_, slot)| slot.node)
    }

    /// Whether some operator's operands were matched the other way round.
    pub fn is_turned(&self, found: &Match) -> bool {
        found.slots[..self.checks.len()]
            .iter()
            .any(|slot| slot.turned)
    }

    /// The variables' occurrences, in the order in which the matched tree evaluates them.
    pub fn evaluation_order(&self, found: &Match) -> Vec<usize> {
        let mut order = Vec::new();
        let mut pending = vec![0];
        while let Some(index) = pending.pop() {
            order.extend(self.variable(&self.checks[index]));
            match found.slots[index].turned {
                true => pending.extend(self.operands_of(index)),
                false => pending.extend(self.operands_of(index).rev()),
            }
        }
        order
    }
}

/// By node: the value of an operand made of literals, which the input would hold folded.
///
/// A proof under an allowance may rest on an operation of the rule's own, as on the overflow in
/// `MAX + 1`. A constant in the input has no such excuse, so there nothing is folded.
fn literal_values(rule: &Tree, root: NodeId, folded_in: Option<Semantics>) -> Vec<Option<Value>> {
    let mut values: Vec<Option<Value>> = Vec::with_capacity(root.index() + 1);
    for node in &rule.nodes()[..=root.index()] {
        let operand = |position: usize| values[node.operand(position).index()];
        let value = match folded_in.filter(|_| !node.op.short_circuits()) {
            Some(semantics) => fold_in(semantics, node, operand),
            None => node.constant(),
        };
        values.push(value);
    }
    values[root.index()] = rule[root].constant();
    values
}
