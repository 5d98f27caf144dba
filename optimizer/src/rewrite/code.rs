//! Small numbers for the kinds of node. A set of them is one word, so testing for several kinds
//! takes no branch; on trees that never repeat, branches are most of the optimizer's time.

use crate::ir::{Binary, Node, Op, Unary, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Code(u8);

const FIRST_UNARY: u8 = 9;
const FIRST_BINARY: u8 = FIRST_UNARY + Unary::ALL.len() as u8;

impl Code {
    const ZERO: Code = Code(0);
    const ONE: Code = Code(1);
    const ALL_ONES: Code = Code(2);
    const OTHER_CONSTANT: Code = Code(3);
    /// Anything that has no code of its own. Also an operand that does not exist.
    pub const OPAQUE: Code = Code(4);
    pub const ADDRESS: Code = Code(5);
    pub const AND_THEN: Code = Code(6);
    pub const OR_ELSE: Code = Code(7);
    pub const SELECT: Code = Code(8);
    /// There are no more codes than this.
    pub const COUNT: usize = (FIRST_BINARY as usize + Binary::ALL.len()).next_power_of_two();

    #[inline]
    pub const fn unary(op: Unary) -> Code {
        Code(FIRST_UNARY + op as u8)
    }

    #[inline]
    pub const fn binary(op: Binary) -> Code {
        Code(FIRST_BINARY + op as u8)
    }

    #[inline]
    pub fn constant(value: Value) -> Code {
        let bits = value.bits();
        let large = if bits == value.ty().mask() {
            Code::ALL_ONES
        } else {
            Code::OTHER_CONSTANT
        };
        if bits <= 1 { Code(bits as u8) } else { large }
    }

    pub fn of(node: &Node) -> Code {
        match node.op {
            Op::Binary(op) => Code::binary(op),
            Op::Unary(op) => Code::unary(op),
            Op::Const => Code::constant(node.value()),
            Op::Address => Code::ADDRESS,
            Op::AndThen => Code::AND_THEN,
            Op::OrElse => Code::OR_ELSE,
            Op::Select => Code::SELECT,
            _ => Code::OPAQUE,
        }
    }

    #[inline]
    pub fn index(self) -> usize {
        // The remainder changes nothing, and spares a table of that length its bounds check.
        usize::from(self.0) % Code::COUNT
    }
}

#[derive(Clone, Copy, Debug)]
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

    #[inline]
    pub fn has(self, code: Code) -> bool {
        self.has_index(code.index())
    }

    #[inline]
    pub fn has_index(self, index: usize) -> bool {
        self.0 >> index & 1 != 0
    }
}
