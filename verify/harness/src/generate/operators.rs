//! Which operators a tree may have, and how common each is.

use std::str::FromStr;

use exprove_optimizer::Type;
use exprove_optimizer::internals::{Binary, Increment, Op, Unary};

/// A set of operators. It parses from their spellings, such as `+,-,*,min,?:,cast`.
///
/// `-` names both subtraction and negation; `sub` and `neg` name one each.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operators(Vec<Op>);

#[derive(Debug, thiserror::Error)]
#[error(
    "unknown operator `{0}`: expected a spelling such as + << <= && ?: min cast = += ++, or neg, \
     sub, load, call, or a group: arithmetic, bitwise, compare, logic, pure, effects"
)]
pub struct UnknownOperator(String);

impl Operators {
    /// All that neither touch memory nor have an effect.
    pub fn pure() -> Operators {
        let unary = Unary::ALL.into_iter().map(Op::Unary);
        let binary = Binary::ALL.into_iter().map(Op::Binary);
        let lazy = [Op::AndThen, Op::OrElse, Op::Select];
        Operators(binary.chain(unary).chain(lazy).collect())
    }

    pub fn all() -> Operators {
        let mut all = Operators::pure();
        let updating = Binary::ALL.into_iter().filter(|op| op.updates());
        all.0.extend([Op::Load, Op::Assign, Op::Call]);
        all.0.extend(updating.map(Op::Update));
        all.0.extend(Increment::ALL.map(Op::Increment));
        all
    }

    /// Leaves are always allowed. Addresses come with `load`, and a machine's own nodes only with
    /// the full set.
    pub fn contains(&self, op: Op) -> bool {
        match op {
            Op::Const | Op::Var => true,
            Op::Address | Op::Reference => self.0.contains(&Op::Load),
            Op::Machine(_) => *self == Operators::all(),
            _ => self.0.contains(&op),
        }
    }

    pub fn only(mut self, is_kept: impl Fn(Op) -> bool) -> Operators {
        self.0.retain(|&op| is_kept(op));
        self
    }

    pub fn iter(&self) -> impl Iterator<Item = Op> + '_ {
        self.0.iter().copied()
    }
}

impl FromStr for Operators {
    type Err = UnknownOperator;

    fn from_str(list: &str) -> Result<Operators, UnknownOperator> {
        let names = list.split(|c: char| c == ',' || c.is_whitespace());
        let names: Vec<&str> = names.filter(|name| !name.is_empty()).collect();
        let mut operators = Operators::all();
        let known = |name: &str| operators.iter().any(|op| is_named(op, name));
        if let Some(unknown) = names.iter().find(|name| !known(name)) {
            return Err(UnknownOperator((*unknown).to_owned()));
        }
        if names.is_empty() {
            return Err(UnknownOperator(list.to_owned()));
        }
        let named = |op: &Op| names.iter().any(|name| is_named(*op, name));
        operators.0.retain(named);
        Ok(operators)
    }
}

fn is_named(op: Op, name: &str) -> bool {
    use Binary::*;
    match (name, op) {
        ("pure", _) => !touches_state(op),
        ("effects", _) => touches_state(op),
        ("neg" | "arithmetic", Op::Unary(Unary::Neg)) | ("sub", Op::Binary(Sub)) => true,
        ("arithmetic", Op::Binary(Add | Sub | Mul | Div | Rem)) => true,
        ("bitwise", Op::Binary(And | Or | Xor | Shl | Shr) | Op::Unary(Unary::Complement)) => true,
        ("compare", Op::Binary(op)) => op.compares(),
        ("logic", Op::AndThen | Op::OrElse | Op::Select | Op::Unary(Unary::Not)) => true,
        ("&&", Op::AndThen) | ("||", Op::OrElse) | ("?:" | "?" | "select", Op::Select) => true,
        ("load", Op::Load) | ("=", Op::Assign) | ("call", Op::Call) => true,
        (_, Op::Unary(op)) => op.spelling() == name,
        (_, Op::Binary(op)) => op.spelling() == name,
        (_, Op::Update(op)) => name.strip_suffix('=') == Some(op.spelling()),
        (_, Op::Increment(op)) => op.spelling() == name,
        _ => false,
    }
}

/// Whether the operator reads memory, writes anything, or calls.
#[inline]
pub(super) fn touches_state(op: Op) -> bool {
    op.is_assignment() || matches!(op, Op::Load | Op::Call)
}

/// Whether a node of this operator can have the type `result`.
pub(super) fn gives(op: Op, result: Type) -> bool {
    match op {
        Op::Unary(Unary::Bitcast) => !result.is_bool(),
        Op::Unary(op) => op.accepts(result, result),
        Op::Binary(op) if op.compares() => result.is_bool(),
        Op::Binary(op) | Op::Update(op) => op.accepts(result),
        Op::AndThen | Op::OrElse => result.is_bool(),
        Op::Increment(_) | Op::Machine(_) => result.is_int(),
        Op::Select | Op::Load | Op::Assign | Op::Call => true,
        Op::Const | Op::Var | Op::Address | Op::Reference => false,
    }
}

/// How often an operator is drawn. Simplifiers have the most rules for the commonest operators.
pub(super) fn weight(op: Op, result: Type) -> usize {
    use Binary::*;
    match op {
        Op::Binary(Add | Sub | Mul) => 10,
        Op::Binary(And | Or | Xor) if result.is_bool() => 2,
        Op::Binary(Div | And | Or | Shl | Shr | Lt | Eq) => 6,
        Op::Binary(Xor | Le | Gt | Ge | Ne) => 5,
        Op::Binary(Rem | Min | Max) => 3,
        Op::Unary(Unary::Cast) | Op::Select if result.is_bool() => 2,
        Op::Unary(Unary::Cast) => 8,
        Op::Unary(Unary::Neg | Unary::Not) | Op::AndThen | Op::OrElse | Op::Select => 6,
        Op::Unary(Unary::Complement) => 3,
        Op::Unary(Unary::Abs) => 2,
        Op::Load => 24,
        Op::Call => 10,
        Op::Assign => 8,
        Op::Increment(_) | Op::Machine(_) => 2,
        _ => 1,
    }
}

/// The inverse or the dual of an operator. Many rules are about such a pair.
#[inline]
pub(super) fn partner(op: Op) -> Option<Op> {
    use Binary::*;
    let Op::Binary(op) = op else { return None };
    Some(Op::Binary(match op {
        Add => Sub,
        Sub => Add,
        Mul => Div,
        Div | Rem | FloorDiv | FloorMod | EuclidDiv | EuclidMod => Mul,
        And => Or,
        Or | Xor => And,
        Shl => Shr,
        Shr => Shl,
        Min => Max,
        Max => Min,
        _ => return None,
    }))
}
