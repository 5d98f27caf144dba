//! The operators under their public names. The tree's own enums are matched exhaustively by the
//! evaluators, so they cannot be the ones that are open to growth.

use crate::ir::{Binary, Op, Unary};

macro_rules! operators {
    ($($name:ident = [$($op:tt)*] $doc:literal,)*) => {
        /// An operator or a built-in that neither writes nor touches memory.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Operator {
            $(#[doc = $doc] $name,)*
        }

        impl Operator {
            pub(super) fn op(self) -> Op {
                match self {
                    $(Operator::$name => $($op)*,)*
                }
            }

            pub(super) fn of(op: Op) -> Option<Operator> {
                match op {
                    $($($op)* => Some(Operator::$name),)*
                    _ => None,
                }
            }
        }
    };
}

operators! {
    Neg = [Op::Unary(Unary::Neg)] "`-x`",
    Complement = [Op::Unary(Unary::Complement)] "`~x`",
    Not = [Op::Unary(Unary::Not)] "`!p`",
    Abs = [Op::Unary(Unary::Abs)] "`abs(x)`",
    Sqrt = [Op::Unary(Unary::Sqrt)] "`sqrt(x)`",
    Floor = [Op::Unary(Unary::Floor)] "`floor(x)`",
    Ceil = [Op::Unary(Unary::Ceil)] "`ceil(x)`",
    Trunc = [Op::Unary(Unary::Trunc)] "`trunc(x)`",
    Clz = [Op::Unary(Unary::Clz)] "`clz(x)`",
    Ctz = [Op::Unary(Unary::Ctz)] "`ctz(x)`",
    Popcount = [Op::Unary(Unary::Popcount)] "`popcount(x)`",
    Cast = [Op::Unary(Unary::Cast)] "`(T)x`, where `T` is the node's type",
    Bitcast = [Op::Unary(Unary::Bitcast)] "`bitcast<T>(x)`, where `T` is the node's type",
    Add = [Op::Binary(Binary::Add)] "`x + y`",
    Sub = [Op::Binary(Binary::Sub)] "`x - y`",
    Mul = [Op::Binary(Binary::Mul)] "`x * y`",
    Div = [Op::Binary(Binary::Div)] "`x / y`",
    Rem = [Op::Binary(Binary::Rem)] "`x % y`",
    FloorDiv = [Op::Binary(Binary::FloorDiv)] "`floordiv(x, y)`",
    FloorMod = [Op::Binary(Binary::FloorMod)] "`floormod(x, y)`",
    EuclidDiv = [Op::Binary(Binary::EuclidDiv)] "`ediv(x, y)`",
    EuclidMod = [Op::Binary(Binary::EuclidMod)] "`emod(x, y)`",
    And = [Op::Binary(Binary::And)] "`x & y`",
    Or = [Op::Binary(Binary::Or)] "`x | y`",
    Xor = [Op::Binary(Binary::Xor)] "`x ^ y`",
    Shl = [Op::Binary(Binary::Shl)] "`x << n`",
    Shr = [Op::Binary(Binary::Shr)] "`x >> n`",
    Rotl = [Op::Binary(Binary::Rotl)] "`rotl(x, n)`",
    Rotr = [Op::Binary(Binary::Rotr)] "`rotr(x, n)`",
    Min = [Op::Binary(Binary::Min)] "`min(x, y)`",
    Max = [Op::Binary(Binary::Max)] "`max(x, y)`",
    Eq = [Op::Binary(Binary::Eq)] "`x == y`",
    Ne = [Op::Binary(Binary::Ne)] "`x != y`",
    Lt = [Op::Binary(Binary::Lt)] "`x < y`",
    Le = [Op::Binary(Binary::Le)] "`x <= y`",
    Gt = [Op::Binary(Binary::Gt)] "`x > y`",
    Ge = [Op::Binary(Binary::Ge)] "`x >= y`",
    AndThen = [Op::AndThen] "`p && q`",
    OrElse = [Op::OrElse] "`p || q`",
    Select = [Op::Select] "`p ? x : y`",
}
