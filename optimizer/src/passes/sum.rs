//! The normal form of a sum: the added terms, hardest first, the subtracted terms, one constant.

use super::term::{Prospects, Term, base, is_number, scale};
use super::{Pass, Passes};
use crate::fold::{fold_binary, fold_unary};
use crate::ir::{Binary, NodeId, Op, Type, Unary, Value};

impl Passes<'_> {
    #[inline(always)]
    pub(super) fn sum(&mut self, root: NodeId, may: Prospects) -> (Pass, NodeId) {
        let ty = self.tree[root].ty;
        let pass = if may.has_like_terms && self.collect_like_terms(ty) {
            Pass::LikeTerms
        } else if may.has_common_factors && ty.is_int() && self.distrib() {
            Pass::Distrib
        } else {
            Pass::Acommute
        };
        if !self.buffers.constants.is_empty() {
            self.merge_constants(Binary::Add);
            self.absorb_constant();
        }
        self.sort_terms();
        let buffers = &mut *self.buffers;
        if !buffers.constants.is_empty() {
            // `5 - x` is shorter than `-x + 5`.
            if buffers.terms.first().is_some_and(|first| first.negated) {
                buffers.terms.insert(0, buffers.constants.remove(0));
            }
            buffers.terms.append(&mut buffers.constants);
        } else if buffers.terms.is_empty() {
            return (pass, self.tree.constant(Value::zero(ty)));
        }
        (pass, self.chain(root, Binary::Add))
    }

    /// `a + b + a + a` is `a * 3 + b`.
    #[inline(never)]
    fn collect_like_terms(&mut self, ty: Type) -> bool {
        let pairs = self.equal_terms(Binary::Add);
        if pairs.is_empty() {
            return false;
        }
        let mut totals: Vec<Option<Value>> = vec![None; self.buffers.terms.len()];
        let mut removed = Vec::new();
        for (first, later) in pairs {
            let so_far = totals[first].unwrap_or_else(|| self.coefficient(first));
            if let Some(total) = exact_sum(so_far, self.coefficient(later)) {
                totals[first] = Some(total);
                removed.push(later);
            }
        }
        for (index, total) in totals.into_iter().enumerate() {
            let Some(total) = total else { continue };
            let term = self.buffers.terms[index];
            let base = base(self.tree, Binary::Add, term.node);
            if total.is_zero() && self.notes[base].is_droppable() {
                removed.push(index);
                continue;
            }
            let negated = if ty.is_float() {
                total.float() < 0.0
            } else {
                total.signed_bits() < 0
            };
            let factor = if negated {
                fold_unary(Unary::Neg, ty, total)
            } else {
                total
            };
            let (node, degree) = if factor == Value::one(ty) {
                (base, self.notes[base].degree)
            } else {
                let factor = self.tree.constant(factor);
                (
                    self.tree.binary(Binary::Mul, base, factor),
                    term.degree.max(1),
                )
            };
            self.buffers.terms[index] = Term {
                node,
                negated,
                degree,
                ..term
            };
        }
        let merged = !removed.is_empty();
        self.remove_terms(removed);
        merged
    }

    fn coefficient(&self, index: usize) -> Value {
        let term = self.buffers.terms[index];
        let ty = self.tree[term.node].ty;
        let factor = scale(self.tree, term.node).map_or(Value::one(ty), |(_, factor)| factor);
        if term.negated {
            fold_unary(Unary::Neg, ty, factor)
        } else {
            factor
        }
    }

    /// Drops a constant that is zero, or moves it into the offset of a static's address.
    fn absorb_constant(&mut self) {
        let tree = &mut *self.tree;
        let [constant] = self.buffers.constants[..] else {
            return;
        };
        let Some(value) = tree[constant.node].constant() else {
            return;
        };
        let is_static = |term: &&mut Term| {
            !term.negated
                && tree[term.node].op == Op::Address
                && tree[tree[term.node].symbol()].has_fixed_address()
        };
        if !value.is_zero() {
            let Some(term) = self.buffers.terms.iter_mut().find(is_static) else {
                return;
            };
            let address = tree[term.node];
            term.node = tree.address(
                address.symbol(),
                address.offset().bits().wrapping_add(value.bits()),
            );
        }
        self.buffers.constants.clear();
    }
}

/// The sum, unless a float would be rounded. Taking either part from a rounded sum misses the other.
fn exact_sum(a: Value, b: Value) -> Option<Value> {
    let sum = fold_binary(Binary::Add, a, b).filter(|&sum| is_number(sum))?;
    let gives_back = |part: Value, other: Value| {
        fold_binary(Binary::Sub, sum, part).is_some_and(|rest| rest.float() == other.float())
    };
    (!a.ty().is_float() || (gives_back(a, b) && gives_back(b, a))).then_some(sum)
}
