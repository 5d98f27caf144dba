//! Small numbers for the kinds of node that patterns tell apart.

use crate::ir::{Binary, Node, Op, Unary, Value};

/// A kind of node. A set of them fits a `u64`.
pub(super) type Code = u8;

const ZERO: Code = 0;
const ONE: Code = 1;
const ALL_ONES: Code = 2;
const OTHER_CONSTANT: Code = 3;
/// Anything that only a pattern's variable matches. Also an operand that does not exist.
pub(super) const OPAQUE: Code = 4;
const AND_THEN: Code = 5;
const OR_ELSE: Code = 6;
const SELECT: Code = 7;
const FIRST_UNARY: Code = 8;
const FIRST_BINARY: Code = FIRST_UNARY + Unary::ALL.len() as Code;
pub(super) const CODES: usize = FIRST_BINARY as usize + Binary::ALL.len();

pub(super) const ANY_CONSTANT: u64 = (1 << OPAQUE) - 1;
pub(super) const ANYTHING: u64 = (1 << CODES) - 1;

#[inline]
pub(super) fn is_constant(code: Code) -> bool {
    code < OPAQUE
}

#[inline]
pub(super) fn of_constant(value: Value) -> Code {
    match value.bits() {
        0 => ZERO,
        1 => ONE,
        bits if bits == value.ty().mask() => ALL_ONES,
        _ => OTHER_CONSTANT,
    }
}

#[inline]
pub(super) fn of(node: &Node) -> Code {
    match node.op {
        Op::Binary(op) => FIRST_BINARY + op as Code,
        Op::Unary(op) => FIRST_UNARY + op as Code,
        Op::Const => of_constant(node.value()),
        Op::AndThen => AND_THEN,
        Op::OrElse => OR_ELSE,
        Op::Select => SELECT,
        _ => OPAQUE,
    }
}
