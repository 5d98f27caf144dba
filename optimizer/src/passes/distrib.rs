//! `distrib`: `x * 12 + y * 4` is `(x * 3 + y) * 4`. Indexing arrays of arrays makes such sums.

use smallvec::SmallVec;

use super::Passes;
use super::term::{Term, scale};
use crate::ir::{Binary, NodeId, Op, Value};

/// With more different factors than this, only equal ones are merged. Pairing is cubic.
const MOST_FACTORS: usize = 48;

/// A term `base * factor`.
#[derive(Clone, Copy)]
struct Product {
    index: usize,
    base: NodeId,
    /// Read as signed, whatever the type: the identity holds either way, and small is better.
    factor: i64,
    is_shift: bool,
}

impl Product {
    fn divides(&self, other: &Product) -> bool {
        self.index != other.index
            && other
                .factor
                .unsigned_abs()
                .is_multiple_of(self.factor.unsigned_abs())
    }
}

impl Passes<'_> {
    #[inline(never)]
    pub(super) fn distrib(&mut self) -> bool {
        let product = |(index, term): (usize, &Term)| {
            let (base, factor) = scale(self.tree, term.node).filter(|_| term.is_free)?;
            let is_shift = self.tree[term.node].op == Op::Binary(Binary::Shl);
            (factor.signed_bits().unsigned_abs() > 1).then_some(Product {
                index,
                base,
                factor: factor.signed_bits(),
                is_shift,
            })
        };
        let mut products: SmallVec<[Product; 8]> = self
            .buffers
            .terms
            .iter()
            .enumerate()
            .filter_map(product)
            .collect();
        if products.len() < 2 {
            return false;
        }
        let mut removed = Vec::new();
        products.sort_by_key(|product| product.factor.unsigned_abs());
        products.dedup_by(|later, first| {
            let is_equal = later.factor.unsigned_abs() == first.factor.unsigned_abs();
            if is_equal {
                self.take_into(first, *later, false);
                removed.push(later.index);
            }
            is_equal
        });
        while products.len() <= MOST_FACTORS
            && let Some((multiple, divisor)) = next_pair(&products)
        {
            let multiple = products.remove(multiple);
            self.take_into(&mut products[divisor], multiple, true);
            removed.push(multiple.index);
        }
        let changed = !removed.is_empty();
        self.remove_terms(removed);
        changed
    }

    /// Makes `y * d` into `(x * (c / d) + y) * d`, for a `multiple` that is `x * c`.
    fn take_into(&mut self, divisor: &mut Product, multiple: Product, multiple_first: bool) {
        let (kept, taken) = (
            self.buffers.terms[divisor.index],
            self.buffers.terms[multiple.index],
        );
        let quotient = multiple.factor.wrapping_div(divisor.factor);
        // A product can keep the quotient's sign. A shift cannot, and -1 leaves no product. A shift
        // into the top bit is its own negation, so either sign serves.
        let moves_sign =
            quotient == -1 || (quotient < 0 && multiple.is_shift && multiple.factor > 0);
        let inner = self.scaled(
            multiple,
            if moves_sign {
                quotient.wrapping_neg()
            } else {
                quotient
            },
        );
        let subtracts_inner = taken.negated != moves_sign;
        let (op, left, right) = match (kept.negated, subtracts_inner) {
            (false, true) => (Binary::Sub, divisor.base, inner),
            (true, false) => (Binary::Sub, inner, divisor.base),
            _ if multiple_first => (Binary::Add, inner, divisor.base),
            _ => (Binary::Add, divisor.base, inner),
        };
        divisor.base = self.tree.binary(op, left, right);
        let mut negated = kept.negated && subtracts_inner;
        if negated && !taken.negated && !divisor.is_shift {
            // The sum may have no other added term, and would then need a negation.
            (negated, divisor.factor) = (false, divisor.factor.wrapping_neg());
        }
        let node = self.scaled(*divisor, divisor.factor);
        let (degree, effects) = (kept.degree.max(taken.degree), kept.effects | taken.effects);
        self.buffers.terms[divisor.index] = Term {
            node,
            negated,
            degree,
            effects,
            ..kept
        };
    }

    /// A product's base times `factor`. A shift stays one: what divides a power of two is one too.
    fn scaled(&mut self, product: Product, factor: i64) -> NodeId {
        if factor == 1 {
            return product.base;
        }
        let (op, operand) = if product.is_shift {
            (Binary::Shl, factor.trailing_zeros().into())
        } else {
            (Binary::Mul, factor as u64)
        };
        let operand = self
            .tree
            .constant(Value::from_bits(self.tree[product.base].ty, operand));
        self.tree.binary(op, product.base, operand)
    }
}

/// Among products in rising order: one that divides no other and has the fewest divisors, and the
/// largest of those.
fn next_pair(products: &[Product]) -> Option<(usize, usize)> {
    let divisors =
        |of: usize| (0..of).filter(move |&divisor| products[divisor].divides(&products[of]));
    let is_top = |at: &usize| {
        !products[at + 1..]
            .iter()
            .any(|larger| products[*at].divides(larger))
    };
    let tops = (0..products.len())
        .filter(is_top)
        .filter(|&at| divisors(at).next().is_some());
    let multiple = tops.min_by_key(|&at| divisors(at).count())?;
    Some((multiple, divisors(multiple).next_back()?))
}
