//! The kinds of node.

use std::mem::discriminant;

use super::{Binary, Ternary, Unary, Value};

/// What a node does. Operands are evaluated from left to right.
///
/// The first operand of `Assign`, `Update` and `Increment` is a *place*: a `Var` or a `Load` node.
/// It is evaluated like any other operand, which fixes the address and reads the old value. Then
/// the second operand is evaluated, and then the place is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Const,
    /// The current value of a variable.
    Var,
    /// The address of a variable that lives in memory, plus a constant number of bytes.
    Address,
    Unary(Unary),
    Binary(Binary),
    Ternary(Ternary),
    /// `&&`: the second operand is evaluated only if the first is true.
    AndThen,
    /// `||`: the second operand is evaluated only if the first is false.
    OrElse,
    /// `?:`: only the chosen operand is evaluated.
    Select,
    /// Reads a value of the node's type at the operand's address.
    Load,
    /// `&*p`: the operand's value. Nothing is read.
    Reference,
    /// `place = value`, which gives the value.
    Assign,
    /// `place op= value`, which gives the new value.
    Update(Binary),
    /// `++` or `--`. The second operand is the constant amount: one, or a pointee's size.
    Increment(Increment),
    /// A call of a function symbol. One that returns nothing gives `false`.
    Call,
    /// A machine's own node, by its index in `Machine::ops`. `Tree::expand` removes these.
    Machine(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Increment {
    PreUp,
    PreDown,
    PostUp,
    PostDown,
}

impl Op {
    /// The number of operands that a node holds itself. A call's arguments lie apart.
    #[inline]
    pub const fn arity(self) -> usize {
        match self {
            Op::Const | Op::Var | Op::Address | Op::Call => 0,
            Op::Unary(_) | Op::Load | Op::Reference => 1,
            Op::Binary(_) | Op::AndThen | Op::OrElse | Op::Machine(_) => 2,
            Op::Assign | Op::Update(_) | Op::Increment(_) => 2,
            Op::Ternary(_) | Op::Select => 3,
        }
    }

    /// As `==`, which would jump by the kind of node.
    #[inline(always)]
    pub(crate) fn is(self, other: Op) -> bool {
        let inner = |op: Op| match op {
            Op::Unary(op) => op as u8,
            Op::Binary(op) | Op::Update(op) => op as u8,
            Op::Increment(step) => step as u8,
            Op::Ternary(op) => op as u8,
            Op::Machine(index) => index,
            Op::Const | Op::Var | Op::Address | Op::Load | Op::Reference | Op::Call => 0,
            Op::AndThen | Op::OrElse | Op::Select | Op::Assign => 0,
        };
        discriminant(&self) == discriminant(&other) && inner(self) == inner(other)
    }

    #[inline]
    pub(crate) fn is_leaf(self) -> bool {
        matches!(self, Op::Const | Op::Var | Op::Address)
    }

    /// The operator by which `op=`, `++` or `--` makes the new value.
    pub fn updates_by(self) -> Option<Binary> {
        match self {
            Op::Update(op) => Some(op),
            Op::Increment(step) => Some(step.operator()),
            _ => None,
        }
    }

    /// Whether this is `x++` or `x--`.
    pub fn gives_old_value(self) -> bool {
        matches!(self, Op::Increment(step) if step.is_postfix())
    }

    /// The position of the operand that a short circuit gives, once the first is known.
    #[inline]
    pub fn chosen(self, first: Value) -> usize {
        let holds = first.bits() as usize;
        match self {
            Op::AndThen => holds,
            Op::OrElse => 1 - holds,
            _ => 2 - holds,
        }
    }

    /// Whether the first operand is a place that this node writes. See also `Tree::writes_place`.
    #[inline]
    pub fn is_assignment(self) -> bool {
        matches!(self, Op::Assign | Op::Update(_) | Op::Increment(_))
    }

    /// Whether the operands after the first may be skipped.
    #[inline]
    pub fn short_circuits(self) -> bool {
        matches!(self, Op::AndThen | Op::OrElse | Op::Select)
    }
}

impl Increment {
    pub const ALL: [Increment; 4] = [
        Increment::PreUp,
        Increment::PreDown,
        Increment::PostUp,
        Increment::PostDown,
    ];

    /// Whether the node gives the old value.
    pub fn is_postfix(self) -> bool {
        matches!(self, Increment::PostUp | Increment::PostDown)
    }

    /// `Add` or `Sub`.
    pub fn operator(self) -> Binary {
        match self {
            Increment::PreUp | Increment::PostUp => Binary::Add,
            Increment::PreDown | Increment::PostDown => Binary::Sub,
        }
    }

    pub fn spelling(self) -> &'static str {
        if self.operator() == Binary::Add {
            "++"
        } else {
            "--"
        }
    }
}
