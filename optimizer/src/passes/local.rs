//! The passes that look at one node and its operands.

use super::range::leaves_range;
use super::{Change, Pass, Passes};
use crate::fold::{fold, fold_binary};
use crate::ir::{Allowances, Binary, NodeId, Op, Semantics, Shape, Value, traits};
use crate::rewrite::fold_in;
use crate::target::Knowledge;

impl Passes<'_> {
    /// An operator whose first two operands are constants. A division by zero stays, to trap when it
    /// is reached.
    #[inline(never)]
    pub fn fold(&mut self, id: NodeId) -> Option<NodeId> {
        match self.notes.other_semantics {
            Some(semantics) => self.fold_in(semantics, id),
            None => self.fold_wrapping(id),
        }
    }

    #[inline(always)]
    fn fold_wrapping(&mut self, id: NodeId) -> Option<NodeId> {
        let node = &self.tree[id];
        let operand = |position: usize| &self.tree[node.operand(position)];
        let value = match node.op {
            Op::Binary(op) => {
                let (left, right) = (operand(0).value(), operand(1).value());
                if self.is_regrouped(id) && leaves_range(op, left, right) {
                    return None;
                }
                fold_binary(op, left, right)?
            }
            op if op.computes() => fold(node, |position| operand(position).constant())?,
            _ => return None,
        };
        self.constant_for(id, value)
    }

    #[cold]
    fn fold_in(&mut self, semantics: Semantics, id: NodeId) -> Option<NodeId> {
        let node = &self.tree[id];
        let operand = |position: usize| self.tree[node.operand(position)].constant();
        let value = fold_in(semantics, node, operand).filter(|_| node.op.computes())?;
        match node.ty.is_float() {
            true => self.fold_wrapping(id),
            false => Some(self.tree.constant(value)),
        }
    }

    /// Something whose value the analysis knows.
    #[inline(always)]
    pub fn known_value(&mut self, id: NodeId) -> Change {
        let value = self.notes[id].facts.single(self.tree[id].ty)?;
        let gains = self.tree[id].op != Op::Const && self.notes[id].is_droppable();
        Some((
            Pass::KnownValue,
            gains.then(|| self.constant_for(id, value))??,
        ))
    }

    #[inline]
    fn is_regrouped(&self, id: NodeId) -> bool {
        self.notes.allowances.contains(Allowances::REASSOC) && !self.tree.is_marked(id)
    }

    #[inline(always)]
    fn constant_for(&mut self, id: NodeId, value: Value) -> Option<NodeId> {
        // Constants that `reassoc` brought together must not become an infinity or a NaN.
        let overflows =
            self.is_regrouped(id) && value.ty().is_float() && !value.float().is_finite();
        let rounds = matches!(self.tree[id].op, Op::Binary(_) | Op::Ternary(_));
        (!(overflows && rounds)).then(|| self.tree.constant(value))
    }

    /// Puts the harder operand on the left. The node does what it did, so it keeps its mark.
    #[inline]
    pub(super) fn turn(&mut self, id: NodeId, op: Binary) -> Change {
        let node = self.tree[id];
        let (left, right) = (node.operand(0), node.operand(1));
        let ty = self.tree[left].ty;
        let mirrored = op.mirrored().filter(|_| {
            self.notes.may_exchange(left, right) && (ty.is_standard() | ty.is_float())
        })?;
        let turned = self
            .tree
            .push(Op::Binary(mirrored), node.ty, &[right, left]);
        self.tree.set_mark(turned, self.tree.is_marked(id));
        Some((Pass::Turn, turned))
    }

    /// Brings a constant count into range, and to the shifted value's type, where rules expect it.
    #[inline]
    pub(super) fn shift_count(&mut self, id: NodeId) -> Change {
        let node = self.tree[id];
        let count = self.tree[node.operand(1)].constant()?;
        if !node.ty.is_standard() || !count.ty().is_standard() {
            return None;
        }
        let reduced = Value::from_bits(node.ty, count.bits() & u64::from(node.ty.width() - 1));
        (reduced != count).then(|| {
            let count = self.tree.constant(reduced);
            (
                Pass::ShiftCount,
                self.tree.with_operands(id, &[node.operand(0), count]),
            )
        })
    }

    /// `*&x` is `x`, if it reads all of `x` at its own type.
    pub fn deref_of_address(&mut self, id: NodeId) -> Change {
        let address =
            (self.tree[id].op == Op::Load).then(|| self.tree[self.tree[id].operand(0)])?;
        let symbol = (address.op == Op::Address && address.offset().bits() == 0)
            .then(|| address.symbol())?;
        let is_whole = !matches!(self.tree[symbol].shape, Shape::Array(..))
            && self.tree.type_of_symbol(symbol) == self.tree[id].ty;
        is_whole.then(|| (Pass::DerefOfAddress, self.tree.var(symbol)))
    }

    /// `&*p` is `p`. An addressing mode is no use without its access, so it is spelled out again.
    pub(super) fn address_of_deref(&mut self, id: NodeId) -> Change {
        let address = self.tree[id].operand(0);
        let node = self.tree[address];
        let mode = self
            .tree
            .describe(node.op)
            .filter(|row| row.has(traits::ADDRESSES));
        let after = match mode.and_then(|mode| mode.expansion) {
            Some(expand) => expand(self.tree, &[node.operand(0), node.operand(1)]),
            None => address,
        };
        Some((Pass::AddressOfDeref, after))
    }
}
