//! Plants an instance of a pattern, or something that just fails to be one.

use exprove_optimizer::internals::{Binary, NodeId, Op, Unary};
use exprove_optimizer::{Type, Value};

use super::builder::Builder;
use super::constants::{self, interesting, range_between};
use super::pattern::{MOST_HOLES, Pattern};
use super::witness::{Values, guard_holds};
use super::{Choices, Propagation};

/// One instance in the making.
struct Planting<'p> {
    pattern: &'p Pattern,
    /// A constant hole's value; for another hole in the guard, a value that satisfies it.
    values: Values,
    /// The first copy of each hole's operand.
    operands: [Option<NodeId>; MOST_HOLES],
    /// Nodes beyond the pattern's own, for its operands to use.
    spare: u32,
    /// How many nodes of the pattern are visited before the one that is altered.
    until_miss: u32,
    trace: Propagation,
}

impl<C: Choices> Builder<'_, C> {
    pub(super) fn plant(&mut self, pattern: &Pattern, budget: u32) -> NodeId {
        let misses = self
            .choices
            .chance(if pattern.wants_instances { 1 } else { 3 }, 4);
        let mut planting = Planting {
            pattern,
            values: [Value::from(false); MOST_HOLES],
            operands: [None; MOST_HOLES],
            spare: budget.saturating_sub(pattern.size()),
            until_miss: if misses {
                self.choices.below(pattern.size())
            } else {
                u32::MAX
            },
            trace: Propagation::default(),
        };
        planting.values = self.values_for(pattern, 1, &mut planting.trace);
        self.instance(&mut planting, pattern.root)
    }

    /// They pay no heed to the guard `heedless` times in eight.
    pub(super) fn values_for(
        &mut self,
        pattern: &Pattern,
        heedless: u32,
        trace: &mut Propagation,
    ) -> Values {
        let (mut values, mut previous) = ([Value::from(false); MOST_HOLES], None);
        for (value, hole) in values.iter_mut().zip(&pattern.holes) {
            if !hole.takes_only_constants && !hole.in_guard {
                continue;
            }
            *value = match (self.choices.below(8), previous) {
                (5, _) if hole.ty.is_int() => {
                    constants::count(hole.ty, hole.ty.width(), self.choices)
                }
                (6 | 7, Some(previous)) => self.constant_related_to(hole.ty, previous),
                _ => interesting(hole.ty, self.choices),
            };
            previous = Some(*value);
        }
        if !pattern.guard.is_empty() && !self.choices.chance(heedless, 8) {
            self.satisfy(pattern, &mut values, trace);
        }
        values
    }

    /// Recurses no deeper than the pattern, whose size is bounded.
    fn instance(&mut self, planting: &mut Planting<'_>, id: NodeId) -> NodeId {
        let source = &planting.pattern.tree;
        let node = source[id];
        let misses = planting.until_miss == 0;
        planting.until_miss = planting.until_miss.wrapping_sub(1);
        match node.op {
            Op::Var => return self.fill(planting, node.symbol().index(), misses),
            Op::Const => {
                let varies = !planting.pattern.wants_instances && self.choices.chance(1, 3);
                return self.literal(node.value(), misses || varies);
            }
            _ => {}
        }
        let mut originals = [id; 3];
        let count = source.operands(id).len();
        originals[..count].copy_from_slice(source.operands(id));
        let mut op = node.op;
        if misses {
            op = self.sibling(op, node.ty, source[originals[0]].ty);
        }
        if let (Op::Binary(binary), Op::Binary(original)) = (op, node.op) {
            let same_types = source[originals[0]].ty == source[originals[1]].ty;
            if !same_types && !binary.takes_count() {
                op = node.op;
            } else if same_types
                && (binary.commutes() || (misses && binary == original))
                && self.choices.chance(1, 2)
            {
                originals.swap(0, 1);
            }
        }
        let mut operands = originals;
        for (position, operand) in operands[..count].iter_mut().enumerate() {
            *operand = match (position, op) {
                (0, _) if source.writes_place(op) => self.place(node.ty, 1),
                (1, Op::Increment(_)) => self.tree.constant(Value::one(node.ty)),
                _ => self.instance(planting, *operand),
            };
        }
        self.tree.push(op, node.ty, &operands[..count])
    }

    fn literal(&mut self, value: Value, misses: bool) -> NodeId {
        let previous = self.tree.nodes().last().copied();
        let previous = previous.filter(|node| node.ty == value.ty());
        let value = match misses {
            true if let Some(edge) = previous.and_then(|node| self.edge_of_cast(node)) => edge,
            true if self.choices.chance(1, 2) => interesting(value.ty(), self.choices),
            true => self.constant_related_to(value.ty(), value),
            false => value,
        };
        self.remembered(value)
    }

    /// Another operator with the same operands and result, if a few draws find one.
    pub(super) fn sibling(&mut self, op: Op, result: Type, first: Type) -> Op {
        let candidates = self.menu.giving(result);
        let fits = |other: Op| {
            let types = &[first; 3][..op.arity()];
            op.describe().is_some()
                && op != Op::Select
                && other
                    .describe()
                    .is_some_and(|row| row.accepts(types, result))
        };
        let draws = (0..4.min(candidates.len())).map(|_| self.choices.pick(candidates));
        draws.into_iter().find(|&other| fits(other)).unwrap_or(op)
    }

    fn fill(&mut self, planting: &mut Planting<'_>, index: usize, misses: bool) -> NodeId {
        let hole = planting.pattern.holes[index];
        if hole.takes_only_constants {
            if misses && self.choices.chance(1, 4) {
                return self.variable(hole.ty);
            }
            return self.literal(planting.values[index], misses);
        }
        match planting.operands[index] {
            Some(first) if !misses => return self.copy(first, true),
            Some(first) if self.choices.chance(1, 2) => return self.copy(first, false),
            None if misses => return self.constant(hole.ty),
            _ => {}
        }
        let share = self.choices.below(planting.spare + 1);
        planting.spare -= share;
        let operand = if hole.in_guard && !self.choices.chance(1, 8) {
            self.within_guard(planting, index, 1 + share)
        } else if let Some(inner) = self
            .inner
            .take_if(|inner| inner.result() == hole.ty && self.choices.chance(1, 2))
        {
            self.plant(inner, 0)
        } else if hole.range.is_some() && self.can_declare_range(hole.ty) {
            self.ranged(hole.ty, hole.range)
        } else if share == 0 && self.mix.effect_rate == 0 && !self.choices.chance(1, 8) {
            self.variable_in_slot(hole.ty, index as u8)
        } else {
            self.operand(hole.ty, 1 + share)
        };
        planting.operands[index].get_or_insert(operand);
        operand
    }

    fn can_declare_range(&self, ty: Type) -> bool {
        self.options.ranges && self.options.variables.is_empty() && self.options.has_type(ty)
    }

    fn ranged(&mut self, ty: Type, range: Option<(Value, Value)>) -> NodeId {
        let symbol = self.new_variable(ty, range);
        self.tree.var(symbol)
    }

    /// An operand of which an analysis can tell that it satisfies the guard, often enough.
    fn within_guard(&mut self, planting: &mut Planting<'_>, index: usize, budget: u32) -> NodeId {
        let first = planting.values[index];
        let second = self.second_witness(planting, index);
        let ty = first.ty();
        let (a, b) = (first.wide_bits(), second.wide_bits());
        let range = range_between(first, second);
        let narrowed = match (self.choices.below(12), range) {
            (0..=4, Some(_)) if self.can_declare_range(ty) => Some(self.ranged(ty, range)),
            // No range holds a NaN.
            (0..=4, None) => Some(self.tree.constant(first)),
            (0 | 5, Some((least, most))) => {
                self.clamped(ty, budget, &[(Binary::Max, least), (Binary::Min, most)])
            }
            (6, _) => self.widened(ty, budget),
            (7, _) => self.either(first, second),
            (form, _) if ty.is_int() => {
                let bits = |bits| Value::from_wide(ty, bits);
                let count = constants::count(ty, ty.width(), self.choices);
                let steps: &[(Binary, Value)] = match form {
                    1 | 8 => &[(Binary::And, bits(a | b))],
                    2 | 9 => &[(Binary::And, bits(a ^ b)), (Binary::Or, bits(a & b))],
                    3 | 10 => &[(Binary::Or, bits(a & b))],
                    _ => &[(self.choices.pick(&[Binary::Shr, Binary::Shl]), count)],
                };
                self.clamped(ty, budget, steps)
            }
            _ => self.widened(ty, budget),
        };
        narrowed.unwrap_or_else(|| self.operand(ty, budget))
    }

    /// Another value of one hole that satisfies the guard, far from the first if it can be.
    fn second_witness(&mut self, planting: &mut Planting<'_>, index: usize) -> Value {
        let first = planting.values[index];
        let ty = first.ty();
        let mut values = planting.values;
        for _ in 0..4 {
            values[index] = match self.choices.below(6) {
                0 => Value::max_of(ty),
                1 => Value::min_of(ty),
                2 => self.constant_related_to(ty, first),
                _ => interesting(ty, self.choices),
            };
            if values[index] != first && guard_holds(planting.pattern, &values, &mut planting.trace)
            {
                return values[index];
            }
        }
        first.stepped(self.choices.pick(&[0, 1, -1]))
    }

    /// An operand with operators applied to it and to constants, one after the other.
    fn clamped(&mut self, ty: Type, budget: u32, steps: &[(Binary, Value)]) -> Option<NodeId> {
        if !steps.iter().all(|step| self.allows(Op::Binary(step.0))) {
            return None;
        }
        let mut operand = self.operand(ty, budget);
        for &(op, value) in steps {
            let constant = self.tree.constant(value);
            operand = self.tree.binary(op, operand, constant);
        }
        Some(operand)
    }

    fn widened(&mut self, ty: Type, budget: u32) -> Option<NodeId> {
        let narrow = self
            .choices
            .pick(&[Type::U8, Type::I8, Type::U16, Type::I32, Type::BOOL]);
        if !self.allows(Op::Unary(Unary::Cast)) || !self.options.has_type(narrow) {
            return None;
        }
        let operand = self.operand(narrow, budget);
        Some(self.tree.cast(ty, operand))
    }

    fn either(&mut self, first: Value, second: Value) -> Option<NodeId> {
        self.allows(Op::Select).then(|| {
            let condition = self.node(Type::BOOL, 1);
            let (first, second) = (self.tree.constant(first), self.tree.constant(second));
            self.tree.select(condition, first, second)
        })
    }
}
