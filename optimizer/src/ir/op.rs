//! Operators: their spellings and the types that they take.

use super::Type;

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
pub enum Unary {
    Neg,
    /// `~`, on integers.
    Complement,
    /// `!`, on `bool`.
    Not,
    Abs,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    /// The three counts have the operand's type, and wrap if they do not fit it.
    Clz,
    Ctz,
    Popcount,
    /// Converts to the node's type; to `bool` it means `!= 0`.
    Cast,
    /// Reads the same bits at the node's type.
    Bitcast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    FloorDiv,
    FloorMod,
    EuclidDiv,
    EuclidMod,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    /// Under every semantics, a rotate reads its count as unsigned, modulo the width.
    Rotl,
    Rotr,
    Min,
    Max,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Increment {
    PreUp,
    PreDown,
    PostUp,
    PostDown,
}

impl Op {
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

impl Unary {
    pub const ALL: [Unary; 13] = {
        use Unary::*;
        [
            Neg, Complement, Not, Abs, Sqrt, Floor, Ceil, Trunc, Clz, Ctz, Popcount, Cast, Bitcast,
        ]
    };

    pub fn spelling(self) -> &'static str {
        match self {
            Unary::Neg => "-",
            Unary::Complement => "~",
            Unary::Not => "!",
            Unary::Abs => "abs",
            Unary::Sqrt => "sqrt",
            Unary::Floor => "floor",
            Unary::Ceil => "ceil",
            Unary::Trunc => "trunc",
            Unary::Clz => "clz",
            Unary::Ctz => "ctz",
            Unary::Popcount => "popcount",
            Unary::Cast => "cast",
            Unary::Bitcast => "bitcast",
        }
    }

    /// Whether the result's type is chosen freely, and not the operand's.
    #[inline]
    pub fn converts(self) -> bool {
        matches!(self, Unary::Cast | Unary::Bitcast)
    }

    /// Whether the operator takes an `operand` to a `result`.
    pub fn accepts(self, operand: Type, result: Type) -> bool {
        let takes = match self {
            Unary::Cast => return true,
            Unary::Bitcast => {
                return operand.width() == result.width()
                    && !operand.is_bool()
                    && !result.is_bool();
            }
            Unary::Neg | Unary::Abs => !operand.is_bool(),
            Unary::Not => operand.is_bool(),
            Unary::Complement | Unary::Clz | Unary::Ctz | Unary::Popcount => operand.is_int(),
            Unary::Sqrt | Unary::Floor | Unary::Ceil | Unary::Trunc => operand.is_float(),
        };
        takes && operand == result
    }
}

impl Binary {
    pub const ALL: [Binary; 24] = {
        use Binary::*;
        [
            Add, Sub, Mul, Div, Rem, FloorDiv, FloorMod, EuclidDiv, EuclidMod, And, Or, Xor, Shl,
            Shr, Rotl, Rotr, Min, Max, Eq, Ne, Lt, Le, Gt, Ge,
        ]
    };

    pub fn spelling(self) -> &'static str {
        match self {
            Binary::Add => "+",
            Binary::Sub => "-",
            Binary::Mul => "*",
            Binary::Div => "/",
            Binary::Rem => "%",
            Binary::FloorDiv => "floordiv",
            Binary::FloorMod => "floormod",
            Binary::EuclidDiv => "ediv",
            Binary::EuclidMod => "emod",
            Binary::And => "&",
            Binary::Or => "|",
            Binary::Xor => "^",
            Binary::Shl => "<<",
            Binary::Shr => ">>",
            Binary::Rotl => "rotl",
            Binary::Rotr => "rotr",
            Binary::Min => "min",
            Binary::Max => "max",
            Binary::Eq => "==",
            Binary::Ne => "!=",
            Binary::Lt => "<",
            Binary::Le => "<=",
            Binary::Gt => ">",
            Binary::Ge => ">=",
        }
    }

    /// Whether the left operand may have this type. Comparisons order `false` below `true`.
    pub fn accepts(self, left: Type) -> bool {
        use Binary::*;
        match self {
            Add | Sub | Mul | Div | Min | Max => !left.is_bool(),
            And | Or | Xor => !left.is_float(),
            Rem | FloorDiv | FloorMod | EuclidDiv | EuclidMod | Shl | Shr | Rotl | Rotr => {
                left.is_int()
            }
            Eq | Ne | Lt | Le | Gt | Ge => true,
        }
    }

    /// Whether the right operand is a count, which may have any integer type.
    #[inline]
    pub fn takes_count(self) -> bool {
        matches!(
            self,
            Binary::Shl | Binary::Shr | Binary::Rotl | Binary::Rotr
        )
    }

    /// Whether this is one of the six operators that, on integers, cannot divide by zero.
    #[inline]
    pub fn divides(self) -> bool {
        use Binary::*;
        matches!(
            self,
            Div | Rem | FloorDiv | FloorMod | EuclidDiv | EuclidMod
        )
    }

    #[inline]
    pub fn compares(self) -> bool {
        use Binary::*;
        matches!(self, Eq | Ne | Lt | Le | Gt | Ge)
    }

    #[inline]
    pub fn commutes(self) -> bool {
        use Binary::*;
        matches!(self, Add | Mul | And | Or | Xor | Min | Max | Eq | Ne)
    }

    /// The operator that gives the same value with the operands exchanged, if there is one.
    #[inline]
    pub fn mirrored(self) -> Option<Binary> {
        match self {
            Binary::Lt => Some(Binary::Gt),
            Binary::Le => Some(Binary::Ge),
            Binary::Gt => Some(Binary::Lt),
            Binary::Ge => Some(Binary::Le),
            _ => self.commutes().then_some(self),
        }
    }

    /// Whether `op=` exists.
    pub fn updates(self) -> bool {
        use Binary::*;
        matches!(
            self,
            Add | Sub | Mul | Div | Rem | And | Or | Xor | Shl | Shr
        )
    }

    #[inline]
    pub fn result(self, left: Type) -> Type {
        if self.compares() { Type::BOOL } else { left }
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
