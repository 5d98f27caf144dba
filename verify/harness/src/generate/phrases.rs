//! Operands of one operator and one constant that are common in code, such as `x - 1` and `1 << n`.
//! In the place of a variable, they bring a rule of four operators as near as one of two.

use exprove_optimizer::internals::{Binary, NodeId, Op, Unary};
use exprove_optimizer::{Type, Value};

use super::Choices;
use super::builder::Builder;

/// An operator, and its constant for a type of this width.
#[derive(Clone, Copy, Debug)]
pub(super) enum Phrase {
    ConstantFirst(Binary, fn(u32) -> u32),
    ConstantLast(Binary, fn(u32) -> u32),
    /// With a constant like any other of its tree.
    AnyConstant(Binary),
    /// With another variable.
    NoConstant(Binary),
    /// A variable of the tree's other type, converted.
    Cast,
}

impl Phrase {
    #[inline]
    pub fn draw(choices: &mut impl Choices) -> Phrase {
        use {Binary::*, Phrase::*};
        const ALL: [Phrase; 16] = [
            ConstantLast(Add, |_| 1),
            ConstantLast(Sub, |_| 1),
            ConstantFirst(Shl, |_| 1),
            ConstantFirst(Sub, |width| width),
            ConstantLast(Shr, |width| width - 1),
            AnyConstant(Add),
            AnyConstant(Mul),
            AnyConstant(Mul),
            AnyConstant(Div),
            AnyConstant(Rem),
            AnyConstant(And),
            AnyConstant(And),
            AnyConstant(Shr),
            NoConstant(Sub),
            Cast,
            Cast,
        ];
        choices.pick(&ALL)
    }
}

impl<C: Choices> Builder<'_, C> {
    /// A variable, or now and then one of the tree's phrases.
    #[inline]
    pub(super) fn variable_or_phrase(&mut self, ty: Type) -> NodeId {
        let is_wanted = self.mix.phrase_rate > 0 && self.choices.chance(self.mix.phrase_rate, 16);
        let phrase = is_wanted.then(|| self.phrase(ty)).flatten();
        phrase.unwrap_or_else(|| self.variable(ty))
    }

    fn phrase(&mut self, ty: Type) -> Option<NodeId> {
        let phrase = self.choices.pick(&self.mix.phrases);
        let op = match phrase {
            Phrase::Cast => return self.converted_variable(ty),
            Phrase::ConstantFirst(op, _)
            | Phrase::ConstantLast(op, _)
            | Phrase::AnyConstant(op)
            | Phrase::NoConstant(op) => op,
        };
        if ty.is_bool() || !op.accepts(ty) || !self.allows(Op::Binary(op)) {
            return None;
        }
        let constant = |of: fn(u32) -> u32| super::converted(Value::from(of(ty.width())), ty);
        let left = match phrase {
            Phrase::ConstantFirst(_, of) => self.tree.constant(constant(of)),
            _ => self.variable(ty),
        };
        let right = match phrase {
            Phrase::ConstantLast(_, of) => self.tree.constant(constant(of)),
            Phrase::AnyConstant(_) => self.constant_for(op, ty),
            _ => self.variable(ty),
        };
        Some(self.tree.binary(op, left, right))
    }

    fn converted_variable(&mut self, ty: Type) -> Option<NodeId> {
        let from = self.mix.types[usize::from(self.mix.types[0] == ty)];
        (from != ty && self.allows(Op::Unary(Unary::Cast))).then(|| {
            let operand = self.variable(from);
            self.tree.cast(ty, operand)
        })
    }
}
