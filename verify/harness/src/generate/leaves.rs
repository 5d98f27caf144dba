//! Variables that recur, and constants that are related to earlier ones.

use exprove_optimizer::internals::{Binary, Node, NodeId, Op, Symbol, SymbolId, U256, Unary};
use exprove_optimizer::{Type, Value};

use super::builder::{Builder, REMEMBERED_CONSTANTS};
use super::constants::{self, interesting};
use super::edit::declared;
use super::{Choices, variable_name};

impl<C: Choices> Builder<'_, C> {
    /// A constant for the right of an operator.
    #[inline]
    pub fn constant_for(&mut self, op: Binary, ty: Type) -> NodeId {
        if let Some(palette) = self.mix.palette {
            let value = palette.constant(ty, self.choices);
            return self.remembered(value);
        }
        let latest =
            self.latest_constants[self.constants_made.wrapping_sub(1) % REMEMBERED_CONSTANTS];
        if self.choices.chance(self.mix.same_constant_rate, 16) && latest.ty() == ty {
            return self.remembered(latest);
        }
        let value = match self.earlier_constant() {
            // Most comparisons in real code, and in rules, are with zero.
            _ if op.compares() && self.choices.chance(1, 3) => Value::zero(ty),
            Some(earlier) => self.constant_related_to(ty, earlier),
            None if op.takes_count() => constants::count(ty, ty.width(), self.choices),
            None => interesting(ty, self.choices),
        };
        self.remembered(value)
    }

    /// A constant for the right of `left`.
    #[inline]
    pub fn constant_beside(&mut self, op: Binary, left: NodeId) -> NodeId {
        match self.edge_of_cast(self.tree[left]) {
            Some(value) => self.remembered(value),
            None => self.constant_for(op, self.tree[left].ty),
        }
    }

    /// Now and then, a constant for a cast's side. Rules that move a cast go wrong at the edges of
    /// the type that it converts from, and where it starts to round.
    #[inline]
    pub fn edge_of_cast(&mut self, node: Node) -> Option<Value> {
        (matches!(node.op, Op::Unary(Unary::Cast)) && self.choices.chance(1, 3)).then(|| {
            let from = self.tree[node.operand(0)].ty;
            let digits = node
                .ty
                .float_format()
                .map(|format| format.fraction_bits() + 1);
            let value = match digits.filter(|&digits| from.is_int() && digits + 1 < from.width()) {
                Some(digits) if self.choices.chance(1, 2) => {
                    let exponent = self.choices.between(digits, from.width() - 2);
                    Value::from_wide(from, U256::ONE << exponent)
                }
                _ => interesting(from, self.choices),
            };
            constants::converted(value, node.ty)
        })
    }

    #[inline]
    pub fn constant(&mut self, ty: Type) -> NodeId {
        self.constant_for(Binary::Add, ty)
    }

    #[inline]
    fn earlier_constant(&mut self) -> Option<Value> {
        let age = self
            .choices
            .pick(&[usize::MAX, usize::MAX, usize::MAX, 0, 0, 1, 2, usize::MAX]);
        (age < self.constants_made)
            .then(|| self.latest_constants[(self.constants_made - 1 - age) % REMEMBERED_CONSTANTS])
    }

    pub fn constant_related_to(&mut self, ty: Type, first: Value) -> Value {
        let second = self.choices.pick(&self.latest_constants);
        constants::related(ty, first, second, self.choices)
    }

    #[inline]
    pub fn remembered(&mut self, value: Value) -> NodeId {
        self.latest_constants[self.constants_made % REMEMBERED_CONSTANTS] = value;
        self.constants_made += 1;
        self.tree.constant(value)
    }

    #[inline]
    pub fn variable(&mut self, ty: Type) -> NodeId {
        let slot = self.choices.below(self.mix.variables_of_each_type);
        self.variable_in_slot(ty, slot as u8)
    }

    #[inline]
    pub fn variable_in_slot(&mut self, ty: Type, slot: u8) -> NodeId {
        let mut known = self.variables.iter();
        let symbol = match known.find(|known| (known.0, known.1) == (ty, slot)) {
            Some(known) => Some(known.2),
            None => self.declare_in_slot(ty, slot),
        };
        match symbol {
            Some(symbol) => self.tree.var(symbol),
            None => self.stand_in(ty),
        }
    }

    fn declare_in_slot(&mut self, ty: Type, slot: u8) -> Option<SymbolId> {
        let symbol = if !self.options.variables.is_empty() {
            let count = self.options.variables_of(ty).count();
            let position = self.choices.below(count.max(1) as u32);
            let symbol = self.options.variables_of(ty).nth(position as usize)?;
            declared(self.tree, symbol)
        } else if self.options.has_type(ty) {
            let range = if self.choices.chance(self.mix.range_rate, 16) {
                let (a, b) = (interesting(ty, self.choices), interesting(ty, self.choices));
                constants::range_between(a, b)
            } else {
                None
            };
            self.new_variable(ty, range)
        } else {
            return None;
        };
        self.variables.push((ty, slot, symbol));
        Some(symbol)
    }

    /// Lets later leaves name a variable that was declared for its address.
    pub fn remember_variable(&mut self, ty: Type, symbol: SymbolId) {
        let slot = self.variables.iter().filter(|known| known.0 == ty).count();
        self.variables.push((ty, slot as u8, symbol));
    }

    /// What takes a variable's place at a type that may have none.
    fn stand_in(&mut self, ty: Type) -> NodeId {
        let given = &self.options.variables;
        if given.is_empty() || !self.allows(Op::Unary(Unary::Cast)) {
            return self.constant(ty);
        }
        let symbol = &given[self.choices.below(given.len() as u32) as usize];
        let symbol = declared(self.tree, symbol);
        let variable = self.tree.var(symbol);
        self.tree.cast(ty, variable)
    }

    #[inline]
    pub fn new_variable(&mut self, ty: Type, range: Option<(Value, Value)>) -> SymbolId {
        let mut symbol = Symbol::scalar(variable_name(self.named), ty);
        symbol.range = range;
        if self.mix.has_effects {
            symbol.storage = self.storage();
        }
        self.named += 1;
        self.tree.declare(symbol)
    }
}
