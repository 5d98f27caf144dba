//! What is known of a value: its bits, its range, and for a float its classes.
//!
//! Facts follow from a subtree alone. They hold wherever it is evaluated without a trap.
//! Nothing is known of an integer of more than 64 bits.

mod effects;
mod float;
mod int;

pub(crate) use effects::Effects;

use crate::fold::fold_unary;
use crate::ir::{Binary, Node, NodeId, Op, Tree, Type, Unary, Value};
use float::Floats;
use int::Ints;

/// The values that a node may have. The type is kept outside, by the node.
///
/// Both kinds are packed into the same four words, which keeps the engine's table of nodes small.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Facts(Ints);

impl Facts {
    /// Those of any wide integer. They have no single value, and joining them changes nothing.
    pub const WIDE: Facts = Facts(Ints {
        zeros: 0,
        ones: 0,
        low: 0,
        high: u64::MAX,
    });

    #[inline(always)]
    pub fn unknown(ty: Type) -> Facts {
        if ty.is_float() {
            Floats::ANY.into()
        } else if ty.is_wide() {
            Facts::WIDE
        } else {
            Facts(Ints::any(ty))
        }
    }

    #[inline(always)]
    pub fn exactly(value: Value) -> Facts {
        if value.ty().is_float() {
            Floats::exactly(value.float()).into()
        } else if value.ty().is_wide() {
            Facts::WIDE
        } else {
            Facts(Ints::exactly(value))
        }
    }

    pub fn between(low: Value, high: Value) -> Facts {
        if low.ty().is_float() {
            Floats::between(low.float(), high.float()).into()
        } else if low.ty().is_wide() {
            Facts::WIDE
        } else {
            Facts(Ints::between(low.ty(), low.integer(), high.integer()))
        }
    }

    /// The value, if there is only one.
    #[inline(always)]
    pub fn single(self, ty: Type) -> Option<Value> {
        if ty.is_float() {
            Floats::from(self).single(ty)
        } else {
            self.0.single(ty)
        }
    }

    #[inline(always)]
    pub fn is_single(&self, ty: Type) -> bool {
        // Both kinds keep their range in the same words.
        self.0.low == self.0.high && self.single(ty).is_some()
    }

    pub fn contains(self, value: Value) -> bool {
        if value.ty().is_float() {
            Floats::from(self).contains(value.float())
        } else {
            value.ty().is_wide() || self.0.contains(value)
        }
    }

    /// The least and the greatest value of an integer that is not wide.
    #[inline]
    pub fn bounds(self, ty: Type) -> (i128, i128) {
        self.0.bounds(ty)
    }

    /// These facts of a float, if the sign of a zero may change.
    pub fn with_either_zero(self) -> Facts {
        Floats::from(self).with_either_zero().into()
    }

    /// As [`Facts::unknown`], with no branch. It means nothing for a float or a wide integer.
    #[inline(always)]
    pub fn of_any_integer(ty: Type) -> Facts {
        Facts(Ints {
            high: u64::MAX.wrapping_shr(ty.width().wrapping_neg()),
            ..Ints::default()
        })
    }

    /// By whether nothing is known of the first operand and of the second, which for a unary
    /// operator is the same: whether that leaves nothing to know of the result.
    pub const fn stays_unknown(op: Op) -> [[bool; 2]; 2] {
        match op {
            Op::Binary(Binary::Add | Binary::Sub | Binary::Xor) => [[false, true], [true, true]],
            Op::Binary(op) if op.divides() => [[false; 2]; 2],
            Op::Unary(Unary::Neg | Unary::Complement | Unary::Not)
            | Op::Binary(_)
            | Op::AndThen
            | Op::OrElse => [[false, false], [false, true]],
            Op::Unary(_) | Op::Ternary(_) | Op::Select | Op::Machine(_) => [[false; 2]; 2],
            Op::Const | Op::Var | Op::Address | Op::Load | Op::Reference => [[false; 2]; 2],
            Op::Assign | Op::Update(_) | Op::Increment(_) | Op::Call => [[false; 2]; 2],
        }
    }

    #[inline(never)]
    pub fn work_out(
        &mut self,
        op: Binary,
        ty: Type,
        left: &Facts,
        right_type: Type,
        right: &Facts,
    ) {
        match ty.is_float() {
            true => *self = float::binary(op, ty, (*left).into(), (*right).into()),
            false if ty.is_wide() | right_type.is_wide() => *self = Facts::unknown(op.result(ty)),
            false => self.0 = int::binary(op, ty, &left.0, right_type, &right.0),
        }
    }

    /// Whether nothing is known of an integer. A float's facts never look like this, nor a wide
    /// integer's, which may be a constant.
    #[inline]
    pub fn is_unknown(&self, ty: Type) -> bool {
        !ty.is_wide() && !ty.is_float() & self.0.is_any(ty)
    }

    /// The facts of a node from those of its operands, whose type and facts `operand` gives.
    #[inline(always)]
    pub fn of_operator(node: &Node, operand: impl Fn(usize) -> (Type, Facts)) -> Facts {
        let of_both = |op: Binary| {
            let ((ty, left), (right_type, right)) = (operand(0), operand(1));
            let mut facts = Facts::default();
            facts.work_out(op, ty, &left, right_type, &right);
            facts
        };
        match node.op {
            Op::Binary(op) => of_both(op),
            Op::Unary(op) => unary(op, node.ty, operand(0).0, operand(0).1),
            Op::Ternary(op) => {
                float::ternary(op, node.ty, [0, 1, 2].map(|at| operand(at).1.into())).into()
            }
            Op::AndThen => of_both(Binary::And),
            Op::OrElse => of_both(Binary::Or),
            Op::Select => match operand(0).1.single(Type::BOOL) {
                Some(condition) => operand(node.op.chosen(condition)).1,
                None if node.ty.is_float() => {
                    Floats::from(operand(1).1).join(operand(2).1.into()).into()
                }
                None => Facts(operand(1).1.0.join(operand(2).1.0)),
            },
            Op::Assign => operand(1).1,
            Op::Const => Facts::exactly(node.value()),
            Op::Var | Op::Address | Op::Load | Op::Reference | Op::Call => Facts::unknown(node.ty),
            Op::Update(_) | Op::Increment(_) | Op::Machine(_) => Facts::unknown(node.ty),
        }
    }
}

fn unary(op: Unary, ty: Type, from: Type, operand: Facts) -> Facts {
    if ty.is_wide() | from.is_wide() {
        return Facts::unknown(ty);
    }
    if let Some(value) = operand.single(from) {
        return Facts::exactly(fold_unary(op, ty, value));
    }
    match (from.is_float(), ty.is_float()) {
        (false, false) => Facts(int::unary(op, ty, from, operand.0)),
        _ if op == Unary::Bitcast && from != ty => Facts::unknown(ty),
        (true, true) => float::unary(op, ty, operand.into()).into(),
        (true, false) if ty.is_bool() && op == Unary::Cast => {
            float::binary(Binary::Ne, from, operand.into(), Floats::exactly(0.0))
        }
        _ if op != Unary::Cast => Facts::unknown(ty),
        (true, false) => {
            // The conversion saturates, so it keeps the order.
            let floats = Floats::from(operand);
            let convert = |x: f64| fold_unary(op, ty, x.into()).integer();
            let numbers = Ints::between(ty, convert(floats.low), convert(floats.high));
            Facts(if floats.may_be_nan {
                numbers.join(Ints::exactly(Value::zero(ty)))
            } else {
                numbers
            })
        }
        (false, true) => {
            let (low, high) = operand.bounds(from);
            let convert = |n: i128| fold_unary(op, ty, Value::from_bits(from, n as u64)).float();
            let may_be_zero = operand.contains(Value::zero(from));
            Floats {
                may_be_zero,
                ..Floats::between(convert(low), convert(high))
            }
            .into()
        }
    }
}

/// What the analysis knows of one expression.
#[derive(Clone, Copy, Debug)]
pub struct KnownValues(Facts);

impl KnownValues {
    /// Whether the analysis allows this value, which has the expression's type.
    pub fn contains(self, value: Value) -> bool {
        self.0.contains(value)
    }
}

/// Analyses an expression on its own.
pub fn facts_of(tree: &Tree, root: NodeId) -> KnownValues {
    let written = Effects::writes_under(tree, root);
    let mut stack: Vec<(Type, Facts)> = Vec::new();
    for id in tree.postorder(root) {
        let first = stack.len() - tree.operands(id).len();
        let facts = match tree[id].op == Op::Var {
            true => facts_of_variable(tree, &tree[id], written),
            false => Facts::of_operator(&tree[id], |position| stack[first + position]),
        };
        stack.truncate(first);
        stack.push((tree[id].ty, facts));
    }
    KnownValues(stack[0].1)
}

/// A range speaks of a variable's first value, so it is lost if the expression may write that.
#[inline(always)]
pub(crate) fn facts_of_variable(tree: &Tree, variable: &Node, written: Effects) -> Facts {
    match &tree[variable.symbol()].range {
        Some((low, high))
            if written.commutes_with(Effects::of_variable(tree, variable.symbol())) =>
        {
            Facts::between(*low, *high)
        }
        _ => Facts::unknown(variable.ty),
    }
}
