//! Trees that look like the left side of a rule: a few nodes of one type, on a few variables.
//!
//! A mix keeps to some operators and habits, and so seldom brings together three that have nothing
//! in common. Here every shape and operator has its chance, and no node is spent on anything else.

use exprove_optimizer::internals::{Node, NodeId, Op};
use exprove_optimizer::{Type, Value};

use super::builder::Builder;
use super::{Choices, converted, interesting};

/// With more nodes there are too many trees for any one to be met.
const MOST_NODES: u32 = 8;
/// How often an operator is drawn for one place, before a leaf stands in.
const ATTEMPTS: usize = 16;

impl<C: Choices> Builder<'_, C> {
    pub(super) fn compact(&mut self) -> NodeId {
        (self.mix.has_effects, self.mix.range_rate) = (false, 0);
        self.mix.variables_of_each_type = self.choices.pick(&[1, 2, 2, 2, 2, 3]);
        self.mix.constant_rate = self.choices.pick(&[0, 0, 3, 6]);
        let is_test = !self.menu.comparisons.is_empty() && self.choices.chance(1, 4);
        let (ty, least) = match is_test {
            true => (Type::BOOL, 4),
            false => (self.mix.types[0], 5),
        };
        let nodes = self.choices.between(least, MOST_NODES);
        self.compact_node(ty, nodes)
            .unwrap_or_else(|| self.variable(ty))
    }

    fn compact_node(&mut self, ty: Type, nodes: u32) -> Option<NodeId> {
        // Two comparisons and a connective take seven nodes.
        let compares = ty.is_bool() && nodes < 7 && !self.menu.comparisons.is_empty();
        (0..ATTEMPTS).find_map(|_| {
            let op = match compares {
                true => self.choices.pick(&self.menu.comparisons),
                false => self.menu.operator(ty, self.choices)?,
            };
            self.compact_operation(op, ty, nodes)
        })
    }

    /// `None` if the operator does not suit the type, or so many nodes.
    fn compact_operation(&mut self, op: Op, ty: Type, nodes: u32) -> Option<NodeId> {
        let row = op.describe().filter(|row| !row.converts())?;
        let types = &[0, 1, 2].map(|at| row.operand(at, ty, self.mix.types[0]))[..row.arity];
        let least = |ty: Type| if ty.is_bool() { 3 } else { 1 };
        let mut spare = nodes.checked_sub(1 + types.iter().copied().map(least).sum::<u32>())?;
        // In a rule, a unary operator mostly stands on a leaf.
        if !row.accepts(types, ty) || (row.arity == 1 && spare > 0 && !self.choices.chance(1, 3)) {
            return None;
        }
        let mut operands = [NodeId::default(); 3];
        for (position, &ty) in types.iter().enumerate() {
            let extra = match position + 1 == types.len() {
                true => spare,
                false if op == Op::Select && position == 0 => 0,
                false if self.choices.chance(1, 2) => self.choices.below(spare + 1),
                false => self.choices.between(spare / 2, spare.div_ceil(2)),
            };
            spare -= extra;
            let previous = position.checked_sub(1).map(|at| self.tree[operands[at]]);
            operands[position] = match least(ty) + extra {
                1 if row.arity == 1 => self.variable(ty),
                1 => self.compact_leaf(ty, previous),
                nodes => (self.compact_node(ty, nodes))
                    .unwrap_or_else(|| self.compact_leaf(ty, previous)),
            };
        }
        Some(self.tree.push(op, ty, &operands[..types.len()]))
    }

    /// It is unlike the operand before it, since `x - x` and `1 + 2` are simplified at once.
    fn compact_leaf(&mut self, ty: Type, previous: Option<Node>) -> NodeId {
        let (count, rate) = (self.mix.variables_of_each_type, self.mix.constant_rate);
        let is_constant = match previous.map(|node| node.op) {
            None => self.choices.chance(rate / 3, 16),
            Some(Op::Const) => false,
            Some(op) => (op == Op::Var && count == 1) || self.choices.chance(rate, 16),
        };
        if is_constant {
            let value = match self.choices.below(8) {
                0..5 => converted(Value::from(self.choices.pick(&[0, 0, 1, 1, 2, -1])), ty),
                5 => self.choices.pick(&[Value::min_of(ty), Value::max_of(ty)]),
                _ => interesting(ty, self.choices),
            };
            return self.remembered(value);
        }
        let taken = previous.filter(|node| node.op == Op::Var).and_then(|node| {
            let mut known = self.variables.iter();
            Some(known.find(|known| known.2 == node.symbol())?.1)
        });
        let slot = match taken {
            Some(taken) => (u32::from(taken) + self.choices.between(1, count - 1)) % count,
            None => self.choices.below(count),
        };
        self.variable_in_slot(ty, slot as u8)
    }
}
