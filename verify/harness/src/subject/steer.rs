//! Looks for needles: inputs that bring some inner node to one special value.
//!
//! No list of boundary values satisfies `(x ^ 77) * 3 == 123456`. So this search picks a node and
//! a value for it (its neighbour's, or an end of its type), and works backwards through the
//! operators to a variable. Each move keeps the earlier ones, so several conditions can meet.

use exprove_optimizer::internals::{Binary, NodeId, Op, Tree, Unary};
use exprove_optimizer::{Type, Value};

use crate::eval::{Arithmetic, Claim, Input, Judge, Terms, in_range};
use crate::generate::{Choices, Seeded, converted, interesting};

/// Scratch space for the search.
#[derive(Default)]
pub(super) struct Steering {
    order: Vec<NodeId>,
    after: Vec<NodeId>,
    /// By node. `None` where evaluation stops.
    values: Vec<Option<Value>>,
    /// By symbol.
    variables: Vec<Value>,
}

impl Steering {
    /// An input on which the sides differ. Trees with effects are left to other searches.
    pub fn search(
        &mut self,
        claim: Claim<'_>,
        terms: Terms,
        seed: u64,
        moves: u32,
    ) -> Option<Input> {
        let tree = claim.tree;
        tree.postorder_into(claim.before, &mut self.order);
        tree.postorder_into(claim.after, &mut self.after);
        self.order.append(&mut self.after);
        if !self.order.iter().all(|&id| is_plain(tree, id)) {
            return None;
        }
        let mut choices = Seeded::new(seed);
        self.values.resize(tree.nodes().len(), None);
        self.variables.clear();
        self.variables
            .extend(tree.symbol_ids().map(|id| match tree[id].range {
                Some((least, most)) => choices.pick(&[least, most]),
                None => interesting(tree.type_of_symbol(id), &mut choices),
            }));
        let arithmetic = Arithmetic::strict(terms.semantics);
        let mut judge = None;
        for _ in 0..moves {
            for &id in &self.order {
                self.values[id.index()] = self.evaluate(tree, id, arithmetic);
            }
            if self.value(claim.before) != self.value(claim.after) {
                let judge = judge.get_or_insert_with(|| Judge::new(claim, terms));
                let input = Input::of_variables(tree.symbol_ids().zip(self.variables.clone()));
                if judge.verdict(&input).differs() {
                    return Some(judge.pin(&input));
                }
            }
            // Most picks are leaves, or lead to no variable.
            (0..8).find_map(|_| self.make_move(tree, &mut choices));
        }
        None
    }

    #[inline]
    fn value(&self, id: NodeId) -> Option<Value> {
        self.values[id.index()]
    }

    #[inline]
    fn evaluate(&self, tree: &Tree, id: NodeId, arithmetic: Arithmetic) -> Option<Value> {
        let node = &tree[id];
        let operand = |position: usize| self.value(node.operand(position));
        match node.op {
            Op::Const => Some(node.value()),
            Op::Var => Some(self.variables[node.symbol().index()]),
            Op::Unary(op) => arithmetic.unary(op, node.ty, operand(0)?).ok(),
            Op::Binary(op) => arithmetic.binary(op, operand(0)?, operand(1)?).ok(),
            Op::AndThen => operand(usize::from(operand(0)?.bits() == 1)),
            Op::OrElse => operand(usize::from(operand(0)?.bits() == 0)),
            _ => operand(2 - operand(0)?.bits() as usize),
        }
    }

    fn make_move(&mut self, tree: &Tree, choices: &mut Seeded) -> Option<()> {
        let mut id = choices.pick(&self.order);
        let ty = tree[id].ty;
        let mut goal = match choices.below(4) {
            _ if ty.is_bool() => Value::from(self.value(id) != Some(true.into())),
            0 => Value::zero(ty),
            1 => choices.pick(&[Value::min_of(ty), Value::max_of(ty)]),
            _ => interesting(ty, choices),
        };
        while tree[id].op != Op::Var {
            (id, goal) = self.backwards(tree, id, goal, choices)?;
        }
        let symbol = tree[id].symbol();
        in_range(&tree[symbol], goal).then(|| self.variables[symbol.index()] = goal)
    }

    /// An operand of `id`, and a value for it that should bring `id` to `goal`.
    fn backwards(
        &self,
        tree: &Tree,
        id: NodeId,
        goal: Value,
        choices: &mut Seeded,
    ) -> Option<(NodeId, Value)> {
        let operands = tree.operands(id);
        let mut position = choices.below(operands.len().max(1) as u32) as usize;
        if tree[*operands.get(position)?].op == Op::Const {
            position = (position + 1) % operands.len();
        }
        let operand = operands[position];
        let ty = tree[operand].ty;
        let wanted = match tree[id].op {
            Op::Unary(op) => undo_unary(op, goal, ty),
            Op::Binary(op) => {
                let other = self.value(operands[1 - position])?;
                let old = self.value(operand).unwrap_or(Value::zero(ty));
                if op.compares() {
                    let step = choices.pick(&[0, 0, 0, 1, u64::MAX]);
                    Value::from_bits(ty, other.bits().wrapping_add(step))
                } else if ty.is_float() {
                    Value::from_float(ty, undo_float(op, position, goal.float(), other.float()))
                } else if op.takes_count() && position == 1 {
                    Value::from_bits(ty, choices.below(goal.ty().width()).into())
                } else {
                    Value::from_bits(ty, undo_integer(op, position, goal, other, old.bits()))
                }
            }
            Op::Select if position == 0 => Value::from(self.value(operand) != Some(true.into())),
            _ => goal,
        };
        Some((operand, wanted))
    }
}

fn is_plain(tree: &Tree, id: NodeId) -> bool {
    match tree[id].op {
        Op::Var => !tree[tree[id].symbol()].in_memory(),
        op => matches!(op, Op::Const | Op::Unary(_) | Op::Binary(_)) || op.short_circuits(),
    }
}

fn undo_unary(op: Unary, goal: Value, ty: Type) -> Value {
    let shift = (goal.bits() % u64::from(ty.width())) as u32;
    let bits = match op {
        Unary::Cast => return converted(goal, ty),
        Unary::Sqrt => return Value::from_float(ty, goal.float() * goal.float()),
        Unary::Neg if ty.is_float() => goal.bits() ^ ty.top_bit(),
        Unary::Neg => goal.bits().wrapping_neg(),
        Unary::Complement | Unary::Not => !goal.bits(),
        Unary::Clz => ty.top_bit() >> shift,
        Unary::Ctz => 1 << shift,
        Unary::Popcount => (1 << shift) - 1,
        Unary::Abs | Unary::Floor | Unary::Ceil | Unary::Trunc | Unary::Bitcast => goal.bits(),
    };
    Value::from_bits(ty, bits)
}

fn undo_float(op: Binary, position: usize, goal: f64, other: f64) -> f64 {
    match (op, position) {
        (Binary::Add, _) => goal - other,
        (Binary::Sub, 0) => goal + other,
        (Binary::Sub, _) => other - goal,
        (Binary::Mul, _) => goal / other,
        (Binary::Div, 0) => goal * other,
        (Binary::Div, _) => other / goal,
        _ => goal,
    }
}

fn undo_integer(op: Binary, position: usize, goal: Value, other: Value, old: u64) -> u64 {
    use Binary::*;
    let width = goal.ty().width();
    let (wanted, known) = (goal.bits(), other.bits());
    let shift = (known % u64::from(width)) as u32;
    let rotate_left = |by: u32| wanted << by | wanted >> ((width - by) % width);
    match (op, position) {
        (Add, _) => wanted.wrapping_sub(known),
        (Sub, 0) => wanted.wrapping_add(known),
        (Sub, _) => known.wrapping_sub(wanted),
        (Xor, _) => wanted ^ known,
        (And, _) => wanted | old & !known,
        (Or, _) => wanted & !known | old & known,
        (Mul, _) if known != 0 => {
            let twos = known.trailing_zeros();
            (wanted >> twos).wrapping_mul(inverse(known >> twos))
        }
        (Div | FloorDiv | EuclidDiv, 0) => wanted.wrapping_mul(known),
        (Div | FloorDiv | EuclidDiv, _) => {
            other.integer().checked_div(goal.integer()).unwrap_or(0) as u64
        }
        (Shl, _) => wanted >> shift,
        (Shr, _) => wanted << shift | old & ((1 << shift) - 1),
        (Rotl, _) => rotate_left((width - shift) % width),
        (Rotr, _) => rotate_left(shift),
        _ => wanted,
    }
}

/// The inverse of an odd number modulo 2^64. Each of Newton's steps doubles the correct bits.
fn inverse(odd: u64) -> u64 {
    (0..5).fold(odd, |guess, _| {
        guess.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(guess)))
    })
}
