//! Small numbers for the kinds of node. A set of them is one word, so testing for several kinds
//! takes no branch; on trees that never repeat, branches are most of the optimizer's time.

use crate::ir::{Binary, Node, Op, Unary, Value};

/// An operator's number, or one of those after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Code(u8);

const _: () = assert!((Code::WRITER.0 as usize) < Code::COUNT);

impl Code {
    /// Anything that has no code of its own. Also an operand that does not exist.
    pub const OPAQUE: Code = Code(Op::ROWS as u8);
    pub const ADDRESS: Code = Code(Code::OPAQUE.0 + 1);
    const ZERO: Code = Code(Code::OPAQUE.0 + 2);
    const ONE: Code = Code(Code::OPAQUE.0 + 3);
    const ALL_ONES: Code = Code(Code::OPAQUE.0 + 4);
    pub const OTHER_CONSTANT: Code = Code(Code::OPAQUE.0 + 5);
    /// As a node's user, one that writes it. No node has this code itself.
    pub const WRITER: Code = Code(Code::OPAQUE.0 + 6);
    /// There are no more codes than this.
    pub const COUNT: usize = u64::BITS as usize;

    #[inline]
    pub const fn unary(op: Unary) -> Code {
        Code(op as u8)
    }

    #[inline]
    pub const fn binary(op: Binary) -> Code {
        Code(op as u8)
    }

    #[inline(always)]
    pub fn constant(value: Value) -> Code {
        if value.ty().is_wide() {
            // It has the code of an `i64` of the same number, or of any large one.
            let small = i64::try_from(value.signed_wide_bits()).unwrap_or(i64::MAX);
            return Code::narrow_constant(small.into());
        }
        Code::narrow_constant(value)
    }

    #[inline(always)]
    fn narrow_constant(value: Value) -> Code {
        let bits = value.bits();
        let large = if bits == value.ty().mask() {
            Code::ALL_ONES
        } else {
            Code::OTHER_CONSTANT
        };
        if bits <= 1 {
            Code(Code::ZERO.0 + bits as u8)
        } else {
            large
        }
    }

    pub fn all() -> impl Iterator<Item = Code> {
        (0..Code::COUNT as u8).map(Code)
    }

    /// That of a unary or binary operator, as most nodes with operands are.
    #[inline(always)]
    pub fn plain(op: Op) -> Option<Code> {
        match op {
            Op::Unary(op) => Some(Code::unary(op)),
            Op::Binary(op) => Some(Code::binary(op)),
            _ => None,
        }
    }

    /// That of a node with operands.
    #[inline]
    pub const fn operator(op: Op) -> Code {
        Code(op.number() as u8)
    }

    pub fn of(node: &Node) -> Code {
        match node.op {
            Op::Const => Code::constant(node.value()),
            Op::Address => Code::ADDRESS,
            op => Code::operator(op),
        }
    }

    #[inline]
    pub const fn index(self) -> usize {
        // The remainder changes nothing, and spares a table of that length its bounds check.
        self.0 as usize % Code::COUNT
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Codes(u64);

impl Codes {
    pub const NONE: Codes = Codes(0);
    pub const ALL: Codes = Codes(u64::MAX);
    pub const CONSTANTS: Codes =
        Codes::of(&[Code::ZERO, Code::ONE, Code::ALL_ONES, Code::OTHER_CONSTANT]);

    pub const fn of(codes: &[Code]) -> Codes {
        match codes {
            [] => Codes::NONE,
            [first, rest @ ..] => Codes(1 << first.0).with(Codes::of(rest)),
        }
    }

    pub const fn with(self, more: Codes) -> Codes {
        Codes(self.0 | more.0)
    }

    pub fn without(self, others: Codes) -> Codes {
        Codes(self.0 & !others.0)
    }

    #[inline]
    pub fn has(self, code: Code) -> bool {
        self.0 >> code.index() & 1 != 0
    }

    pub fn indexes(self) -> impl Iterator<Item = usize> {
        let without_lowest = |&rest: &u64| Some(rest & rest.checked_sub(1)?);
        let rests = std::iter::successors(Some(self.0), without_lowest);
        rests
            .filter(|&rest| rest != 0)
            .map(|rest| rest.trailing_zeros() as usize)
    }
}
