//! A rule's guard, decided by the analysis.

use super::edges::Edges;
use super::{Flags, Notes, fold_in};
use crate::analysis::Facts;
use crate::fold::{fold_binary, fold_ternary, fold_unary};
use crate::ir::{Binary, Node, NodeId, NodeMap, Op, Semantics, Tree, Type, Value};

/// The operands of the guard's outer `&&`. The first that fails ends the work.
#[derive(Debug, Default)]
pub(super) struct Guard {
    conjuncts: Vec<Conjunct>,
}

/// Its parts are numbered: the literals, then the variables, then the operations.
#[derive(Debug)]
struct Conjunct {
    literals: Vec<Known>,
    variables: Vec<(usize, Type)>,
    /// Each after its operands.
    operations: Vec<Operation>,
    root: usize,
    /// Whether it holds where nothing is known of its variables, which is the usual case.
    holds_blindly: bool,
}

#[derive(Clone, Copy, Debug)]
struct Operation {
    node: Node,
    /// The numbers of its operands, of which the last repeats.
    operands: [usize; 3],
    /// Whether this compares something with itself, as in `x == x`.
    is_reflexive: bool,
    /// `None` for `wrap`.
    other_semantics: Option<Semantics>,
}

/// What is known of a part of a guard.
#[derive(Clone, Copy, Debug)]
pub(super) enum Known {
    Exactly(Value),
    Roughly(Type, Facts),
    MayTrap,
}

impl Known {
    #[inline(always)]
    fn facts(&self) -> (Type, Facts) {
        match *self {
            Known::Exactly(value) => (value.ty(), Facts::exactly(value)),
            Known::Roughly(ty, facts) => (ty, facts),
            Known::MayTrap => unreachable!("a trap is passed up before any operator sees it"),
        }
    }
}

impl Guard {
    pub fn new(rule: &Tree, guard: Option<NodeId>, semantics: Semantics) -> Guard {
        let mut conjuncts = Vec::new();
        let mut pending = Vec::from_iter(guard);
        while let Some(id) = pending.pop() {
            if rule[id].op == Op::AndThen {
                pending.extend(rule.operands(id).iter().rev());
            } else {
                conjuncts.push(Conjunct::new(rule, id, semantics));
            }
        }
        Guard { conjuncts }
    }

    /// Whether the guard is surely true, and cannot trap.
    #[inline]
    pub fn holds(
        &self,
        tree: &Tree,
        notes: &Notes,
        bindings: &[NodeId],
        parts: &mut Vec<Known>,
    ) -> bool {
        self.conjuncts.iter().all(|conjunct| {
            let is_unknown =
                |&(variable, _): &(usize, Type)| notes[bindings[variable]].has(Flags::UNKNOWN);
            if conjunct.variables.iter().all(is_unknown) {
                return conjunct.holds_blindly;
            }
            conjunct.holds(parts, |variable, ty, part| {
                let bound = bindings[variable];
                match tree[bound].op {
                    Op::Const => *part = Known::Exactly(tree[bound].value()),
                    _ => *part = Known::Roughly(ty, notes[bound].facts),
                }
            })
        })
    }
}

impl Conjunct {
    fn new(rule: &Tree, root: NodeId, semantics: Semantics) -> Conjunct {
        let mut ids = rule.distinct(&[root]);
        ids.sort_by_key(|&id| (rule[id].op != Op::Const, rule[id].op != Op::Var));
        let numbers: NodeMap<usize> = ids.iter().copied().zip(0..).collect();
        let mut conjunct = Conjunct {
            literals: Vec::new(),
            variables: Vec::new(),
            operations: Vec::new(),
            root: numbers[&root],
            holds_blindly: false,
        };
        for id in ids {
            match rule[id] {
                node @ Node { op: Op::Const, .. } => {
                    conjunct.literals.push(Known::Exactly(node.value()))
                }
                node @ Node { op: Op::Var, .. } => {
                    conjunct.variables.push((node.symbol().index(), node.ty))
                }
                node => conjunct.operations.push(Operation {
                    node,
                    operands: node.padded_operands(id).map(|operand| numbers[&operand]),
                    is_reflexive: matches!(node.op, Op::Binary(op) if op.compares())
                        && rule.same(node.operand(0), node.operand(1)),
                    other_semantics: (semantics != Semantics::WRAP).then_some(semantics),
                }),
            }
        }
        conjunct.holds_blindly = conjunct.holds(&mut Vec::new(), |_, ty, part| {
            *part = Known::Roughly(ty, Facts::unknown(ty));
        });
        conjunct
    }

    /// `parts` is room for all but the literals. Each is written in place, since to copy what was
    /// just built is slow.
    #[inline(never)]
    fn holds(&self, parts: &mut Vec<Known>, bind: impl Fn(usize, Type, &mut Known)) -> bool {
        let length = self.variables.len() + self.operations.len();
        if parts.len() < length {
            parts.resize(length, Known::MayTrap);
        }
        for (part, &(variable, ty)) in parts.iter_mut().zip(&self.variables) {
            bind(variable, ty, part);
        }
        for (at, operation) in (self.variables.len()..).zip(&self.operations) {
            let (earlier, rest) = parts.split_at_mut(at);
            let [a, b, c] = operation.operands;
            operation.apply(
                [
                    self.part(earlier, a),
                    self.part(earlier, b),
                    self.part(earlier, c),
                ],
                &mut rest[0],
            );
        }
        matches!(self.part(parts, self.root), Known::Exactly(truth) if truth.bits() == 1)
    }

    #[inline(always)]
    fn part<'a>(&'a self, parts: &'a [Known], number: usize) -> &'a Known {
        let after_literals = number.wrapping_sub(self.literals.len());
        let (list, at) = std::hint::select_unpredictable(
            number < self.literals.len(),
            (&self.literals[..], number),
            (parts, after_literals),
        );
        &list[at]
    }
}

impl Operation {
    #[inline(always)]
    fn apply(&self, operands: [&Known; 3], result: &mut Known) {
        use Known::{Exactly, MayTrap};
        let node = &self.node;
        if let Some(semantics) = self.other_semantics
            && let Some(known) = at_an_edge(semantics, node, operands)
        {
            return *result = known;
        }
        match (node.op, operands) {
            (Op::Binary(op), [&Exactly(left), &Exactly(right), _]) => {
                match fold_binary(op, left, right) {
                    Some(value) => *result = Exactly(value),
                    None => *result = MayTrap,
                }
            }
            (Op::Unary(op), [&Exactly(operand), ..]) => {
                *result = Exactly(fold_unary(op, node.ty, operand))
            }
            _ => self.apply_roughly(operands, result),
        }
    }

    #[inline(never)]
    fn apply_roughly(&self, operands: [&Known; 3], result: &mut Known) {
        use Known::{Exactly, MayTrap};
        let node = &self.node;
        match (node.op, operands) {
            (Op::Ternary(op), [&Exactly(a), &Exactly(b), &Exactly(c)]) => {
                *result = Exactly(fold_ternary(op, [a, b, c]));
            }
            (op, [&Exactly(first), ..]) if op.short_circuits() => {
                *result = *operands[op.chosen(first)]
            }
            (_, [MayTrap, _, _] | [_, MayTrap, _] | [_, _, MayTrap]) => *result = MayTrap,
            _ if node.may_trap(|_| operands[1].facts().1.contains(Value::zero(node.ty))) => {
                *result = MayTrap
            }
            (Op::Binary(op), [operand, ..]) if self.is_reflexive && !may_be_nan(operand) => {
                *result = Exactly(matches!(op, Binary::Eq | Binary::Le | Binary::Ge).into());
            }
            _ => {
                let facts = Facts::of_operator(
                    node,
                    #[inline(always)]
                    |position| operands[position].facts(),
                );
                match facts.single(node.ty) {
                    Some(value) => *result = Exactly(value),
                    None => *result = Known::Roughly(node.ty, facts),
                }
            }
        }
    }
}

/// `None` where the operator does as in `wrap`.
#[cold]
fn at_an_edge(semantics: Semantics, node: &Node, operands: [&Known; 3]) -> Option<Known> {
    if !node.op.computes()
        || operands
            .iter()
            .any(|operand| matches!(operand, Known::MayTrap))
    {
        return None;
    }
    let value = |position: usize| match *operands[position] {
        Known::Exactly(value) => Some(value),
        Known::Roughly(..) | Known::MayTrap => None,
    };
    if (0..operands.len()).all(|position| value(position).is_some()) {
        return Some(fold_in(semantics, node, value).map_or(Known::MayTrap, Known::Exactly));
    }
    let edges = Edges::of(semantics.rows(), node, |position| {
        operands[position].facts()
    });
    match edges.stops() {
        true => Some(Known::MayTrap),
        false => edges
            .gives_another_value
            .then(|| Known::Roughly(node.ty, Facts::unknown(node.ty))),
    }
}

fn may_be_nan(operand: &Known) -> bool {
    let (ty, facts) = operand.facts();
    ty.is_float() && facts.contains(Value::from_float(ty, f64::NAN))
}
