//! The table of operators.
//!
//! A row gives an operator its number, its public name and its [`Description`]. What is left to
//! write is its meaning, and the compiler names each place that lacks one.

use super::description::{Notation::*, Typing::*, traits::*};
use super::{Description, Op, Type};

/// The tree's own enums are matched exhaustively, so the public one, which may grow, is another.
macro_rules! operators {
    (
        $($group:ident($arity:literal) { $($number:literal $name:ident $doc:literal $row:tt)* })*
        ; $($lazy_number:literal $lazy:ident($lazy_arity:literal) $lazy_doc:literal $lazy_row:tt)*
    ) => {
        /// An operator or a built-in that neither writes nor touches memory.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Operator {
            $($(#[doc = concat!("`", $doc, "`")] $name = $number,)*)*
            $(#[doc = concat!("`", $lazy_doc, "`")] $lazy = $lazy_number,)*
        }

        $(
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
            pub enum $group { $($name = $number),* }

            impl $group {
                pub const ALL: [$group; [$($number),*].len()] = [$($group::$name),*];

                #[inline]
                pub const fn describe(self) -> &'static Description {
                    &DESCRIPTIONS[self as usize]
                }

                pub fn spelling(self) -> &'static str {
                    self.describe().name
                }
            }
        )*

        impl Op {
            /// Those that have a row, in the table's order.
            pub const OPERATORS: &[Op] = &[$($(Op::$group($group::$name),)*)* $(Op::$lazy,)*];

            /// The number of its row, or else [`Op::ROWS`]. A single `match` would be a branch.
            #[inline]
            pub const fn number(self) -> usize {
                let eager = match self { $(Op::$group(op) => op as usize,)* _ => 0 };
                eager + match self { $(Op::$group(_) => 0,)* $(Op::$lazy => $lazy_number,)* _ => Op::ROWS }
            }

            /// Whether it works a value out from all its operands, and does nothing else.
            #[inline]
            pub fn computes(self) -> bool {
                matches!(self, $(Op::$group(_))|*)
            }
        }

        impl Operator {
            pub(crate) fn op(self) -> Op {
                match self {
                    $($(Operator::$name => Op::$group($group::$name),)*)*
                    $(Operator::$lazy => Op::$lazy,)*
                }
            }

            pub(crate) fn of(op: Op) -> Option<Operator> {
                match op {
                    $($(Op::$group($group::$name) => Some(Operator::$name),)*)*
                    $(Op::$lazy => Some(Operator::$lazy),)*
                    _ => None,
                }
            }
        }

        const DESCRIPTIONS: &[Description; Op::ROWS] = &{
            let mut rows = [operators!(@row 0 ("", Own, Bool, NONE, 0)); Op::ROWS];
            $($(rows[$number] = operators!(@row $arity $row);)*)*
            $(rows[$lazy_number] = operators!(@row $lazy_arity $lazy_row);)*
            rows
        };
    };
    (@row $arity:literal ($name:literal, $notation:expr, $typing:expr, $traits:expr, $weight:literal $(, $alias:literal)*)) => {
        Description {
            name: $name, arity: $arity, notation: $notation, typing: $typing, traits: $traits,
            weight: $weight, aliases: &[$($alias),*], expansion: None,
        }
    };
}

const REGROUPS: u8 = COMMUTES | ASSOCIATES;

// A number is public, as the value of an `Operator`, so a new row takes the next free one.
// In the parentheses: spelling, notation, typing, traits, weight, aliases.
operators! {
    Binary(2) {
        13 Add        "x + y"          ("+",        Infix(11), Number,    REGROUPS | UPDATES, 10, "arithmetic", "add")
        14 Sub        "x - y"          ("-",        Infix(11), Number,    UPDATES,            10, "arithmetic", "sub")
        15 Mul        "x * y"          ("*",        Infix(12), Number,    REGROUPS | UPDATES, 10, "arithmetic", "mul")
        16 Div        "x / y"          ("/",        Infix(12), Number,    DIVIDES | UPDATES | SHOWS_SIGN, 6, "arithmetic", "div")
        17 Rem        "x % y"          ("%",        Infix(12), Int,       DIVIDES | UPDATES,  3, "arithmetic", "rem")
        18 FloorDiv   "floordiv(x, y)" ("floordiv", Call,      Int,       DIVIDES,            1)
        19 FloorMod   "floormod(x, y)" ("floormod", Call,      Int,       DIVIDES,            1)
        20 EuclidDiv  "ediv(x, y)"     ("ediv",     Call,      Int,       DIVIDES,            1)
        21 EuclidMod  "emod(x, y)"     ("emod",     Call,      Int,       DIVIDES,            1)
        22 And        "x & y"          ("&",        Infix(7),  IntOrBool, REGROUPS | UPDATES, 6, "bitwise", "and")
        23 Or         "x | y"          ("|",        Infix(5),  IntOrBool, REGROUPS | UPDATES, 6, "bitwise", "or")
        24 Xor        "x ^ y"          ("^",        Infix(6),  IntOrBool, REGROUPS | UPDATES, 5, "bitwise", "xor")
        25 Shl        "x << n"         ("<<",       Infix(10), Count,     UPDATES,            6, "bitwise", "shl")
        26 Shr        "x >> n"         (">>",       Infix(10), Count,     UPDATES,            6, "bitwise", "shr")
        // Under every semantics, a rotate reads its count as unsigned, modulo the width.
        27 Rotl       "rotl(x, n)"     ("rotl",     Call,      Count,     NONE,               1)
        28 Rotr       "rotr(x, n)"     ("rotr",     Call,      Count,     NONE,               1)
        29 Min        "min(x, y)"      ("min",      Call,      Number,    REGROUPS,           3)
        30 Max        "max(x, y)"      ("max",      Call,      Number,    REGROUPS,           3)
        31 Eq         "x == y"         ("==",       Infix(8),  Compare,   COMMUTES,           6, "compare", "eq")
        32 Ne         "x != y"         ("!=",       Infix(8),  Compare,   COMMUTES,           5, "compare", "ne")
        33 Lt         "x < y"          ("<",        Infix(9),  Compare,   NONE,               6, "compare", "lt")
        34 Le         "x <= y"         ("<=",       Infix(9),  Compare,   NONE,               5, "compare", "le")
        35 Gt         "x > y"          (">",        Infix(9),  Compare,   NONE,               5, "compare", "gt")
        36 Ge         "x >= y"         (">=",       Infix(9),  Compare,   NONE,               5, "compare", "ge")
        40 CopySign   "copysign(x, y)" ("copysign", Call,      Float,     SHOWS_SIGN,         1)
        43 MinNum     "minnum(x, y)"   ("minnum",   Call,      Float,     COMMUTES,           1)
        44 MaxNum     "maxnum(x, y)"   ("maxnum",   Call,      Float,     COMMUTES,           1)
        45 MulHi      "mulhi(x, y)"    ("mulhi",    Call,      Int,       COMMUTES,           1)
        48 AddSat     "add_sat(x, y)"  ("add_sat",  Call,      Int,       COMMUTES,           1)
        49 SubSat     "sub_sat(x, y)"  ("sub_sat",  Call,      Int,       NONE,               1)
        50 AddOverflows "add_overflows(x, y)" ("add_overflows", Call, IntTest, COMMUTES,      1)
        51 SubOverflows "sub_overflows(x, y)" ("sub_overflows", Call, IntTest, NONE,          1)
        52 MulOverflows "mul_overflows(x, y)" ("mul_overflows", Call, IntTest, COMMUTES,      1)
    }
    Unary(1) {
        0  Neg        "-x"             ("-",        Prefix,    Number,    NONE,               6, "arithmetic", "neg")
        1  Complement "~x"             ("~",        Prefix,    Int,       NONE,               3, "bitwise", "complement")
        2  Not        "!p"             ("!",        Prefix,    Bool,      NONE,               6, "logic", "not")
        3  Abs        "abs(x)"         ("abs",      Call,      Number,    NONE,               2)
        4  Sqrt       "sqrt(x)"        ("sqrt",     Call,      Float,     NONE,               1)
        5  Floor      "floor(x)"       ("floor",    Call,      Float,     NONE,               1)
        6  Ceil       "ceil(x)"        ("ceil",     Call,      Float,     NONE,               1)
        7  Trunc      "trunc(x)"       ("trunc",    Call,      Float,     NONE,               1)
        // The three counts have the operand's type, and wrap if they do not fit it.
        8  Clz        "clz(x)"         ("clz",      Call,      Int,       NONE,               1)
        9  Ctz        "ctz(x)"         ("ctz",      Call,      Int,       NONE,               1)
        10 Popcount   "popcount(x)"    ("popcount", Call,      Int,       NONE,               1)
        // `T` is the node's type. A cast to `bool` means `!= 0`.
        11 Cast       "(T)x"           ("cast",     Own,       Convert,   NONE,               8)
        12 Bitcast    "bitcast<T>(x)"  ("bitcast",  Own,       Retype,    SHOWS_SIGN,         1)
        42 Nearest    "nearest(x)"     ("nearest",  Call,      Float,     NONE,               1)
        46 Bswap      "bswap(x)"       ("bswap",    Call,      Bytes,     NONE,               1)
        47 BitReverse "bitreverse(x)"  ("bitreverse", Call,    Int,       NONE,               1)
    }
    Ternary(3) {
        41 Fma        "fma(x, y, z)"   ("fma",      Call,      Float,     NONE,               2)
    }
    ;
        37 AndThen(2) "p && q"         ("&&",       Infix(4),  Bool,      NONE,               6, "logic")
        38 OrElse(2)  "p || q"         ("||",       Infix(3),  Bool,      NONE,               6, "logic")
        39 Select(3)  "p ? x : y"      ("?:",       Own,       Choose,    NONE,               6, "logic", "select", "?")
}

impl Op {
    pub const ROWS: usize = Op::OPERATORS.len();

    /// Its row. [`Tree::describe`](super::Tree::describe) knows a machine's nodes too.
    #[inline]
    pub fn describe(self) -> Option<&'static Description> {
        DESCRIPTIONS.get(self.number())
    }

    /// Whether the first release lacked it. Its name may then be a user's function, and an outside
    /// subject may not know it.
    pub fn is_addition(self) -> bool {
        (Op::Select.number() + 1..Op::ROWS).contains(&self.number())
    }

    /// The addition of this name.
    pub fn addition(name: &str) -> Option<(Op, &'static Description)> {
        Op::table().find(|(op, row)| op.is_addition() && row.name == name)
    }

    /// Each operator of the table, with its row.
    pub fn table() -> impl Iterator<Item = (Op, &'static Description)> {
        (Op::OPERATORS.iter()).map(|&op| (op, &DESCRIPTIONS[op.number()]))
    }
}

impl Unary {
    #[inline]
    pub fn converts(self) -> bool {
        self.describe().converts()
    }

    #[inline]
    pub fn accepts(self, operand: Type, result: Type) -> bool {
        self.describe().accepts(&[operand], result)
    }
}

impl Binary {
    /// Whether the left operand may have this type.
    #[inline]
    pub fn accepts(self, left: Type) -> bool {
        self.describe().takes(left)
    }

    #[inline]
    pub const fn takes_count(self) -> bool {
        self.describe().takes_count()
    }

    #[inline]
    pub const fn divides(self) -> bool {
        self.describe().has(DIVIDES)
    }

    #[inline]
    pub fn compares(self) -> bool {
        self.describe().compares()
    }

    #[inline]
    pub fn is_predicate(self) -> bool {
        self.describe().is_predicate()
    }

    #[inline]
    pub const fn associates(self) -> bool {
        self.describe().has(ASSOCIATES)
    }

    #[inline]
    pub const fn commutes(self) -> bool {
        self.describe().has(COMMUTES)
    }

    pub fn updates(self) -> bool {
        self.describe().has(UPDATES)
    }

    /// The operator that gives the same value with the operands exchanged, if there is one.
    #[inline]
    pub const fn mirrored(self) -> Option<Binary> {
        match self {
            Binary::Lt => Some(Binary::Gt),
            Binary::Le => Some(Binary::Ge),
            Binary::Gt => Some(Binary::Lt),
            Binary::Ge => Some(Binary::Le),
            _ if self.commutes() => Some(self),
            _ => None,
        }
    }

    #[inline]
    pub fn result(self, left: Type) -> Type {
        if self.is_predicate() {
            Type::BOOL
        } else {
            left
        }
    }
}
