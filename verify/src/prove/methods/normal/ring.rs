//! Polynomials modulo a power of two, in numbered variables.

use std::cmp::Ordering;

use exprove_optimizer::internals::U256;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::prove::methods::effort::Effort;

/// No modulus is greater than two to this power.
pub const MOST_WIDTH: u32 = U256::BITS;
/// Of monomials, in one product.
const MOST_PAIRS: usize = 1 << 19;
/// In all the monomials of one product, which bounds its memory.
const MOST_FACTORS: usize = 1 << 24;
const MOST_DEGREE: usize = 256;

/// A product of variables, the greatest first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial(pub SmallVec<[u32; 4]>);

/// By degree first, so that multiplication keeps the order.
impl Ord for Monomial {
    fn cmp(&self, other: &Monomial) -> Ordering {
        (self.0.len().cmp(&other.0.len())).then_with(|| self.0.cmp(&other.0))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Monomial) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Monomial {
    pub fn of(variable: u32) -> Monomial {
        Monomial(SmallVec::from_slice(&[variable]))
    }

    pub fn times(&self, other: &Monomial) -> Monomial {
        let mut all = self.0.clone();
        all.extend_from_slice(&other.0);
        all.sort_unstable_by(|a, b| b.cmp(a));
        Monomial(all)
    }

    /// The product, where each variable is its own square.
    fn union(&self, other: &Monomial) -> Monomial {
        let mut all = self.times(other);
        all.0.dedup();
        all
    }

    /// Without the factors that the two have in common.
    pub fn without(&self, other: &Monomial) -> Monomial {
        let mut rest = self.clone();
        for factor in &other.0 {
            if let Some(position) = rest.0.iter().position(|own| own == factor) {
                rest.0.remove(position);
            }
        }
        rest
    }
}

pub type Summand = (Monomial, U256);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Polynomial {
    width: u32,
    /// In ascending order. Each coefficient is reduced, and is not zero.
    summands: Vec<Summand>,
}

pub fn mask(width: u32) -> U256 {
    U256::MAX >> (MOST_WIDTH - width)
}

impl Polynomial {
    pub fn new(width: u32, summands: impl IntoIterator<Item = Summand>) -> Polynomial {
        let mut summands = Vec::from_iter(summands);
        summands.sort_by(|a, b| a.0.cmp(&b.0));
        summands.dedup_by(|later, first| {
            let is_alike = later.0 == first.0;
            if is_alike {
                first.1 = first.1.wrapping_add(later.1);
            }
            is_alike
        });
        let mask = mask(width);
        summands.retain_mut(|summand| {
            summand.1 &= mask;
            summand.1 != 0
        });
        Polynomial { width, summands }
    }

    pub fn constant(width: u32, value: U256) -> Polynomial {
        Polynomial::new(width, [(Monomial::default(), value)])
    }

    pub fn variable(width: u32, variable: u32) -> Polynomial {
        Polynomial::new(width, [(Monomial::of(variable), U256::ONE)])
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    pub fn summands(&self) -> &[Summand] {
        &self.summands
    }

    pub fn len(&self) -> usize {
        self.summands.len()
    }

    pub fn is_zero(&self) -> bool {
        self.summands.is_empty()
    }

    pub fn degree(&self) -> usize {
        self.summands.last().map_or(0, |last| last.0.0.len())
    }

    pub fn as_constant(&self) -> Option<U256> {
        (self.degree() == 0).then(|| self.summands.first().map_or(U256::ZERO, |only| only.1))
    }

    /// The same coefficients under another modulus.
    pub fn at_width(&self, width: u32) -> Polynomial {
        Polynomial::new(width, self.summands.iter().cloned())
    }

    /// The summands, each times `factor`.
    pub fn multiples(&self, factor: U256) -> impl Iterator<Item = Summand> {
        let summands = self.summands.iter();
        summands.map(move |(monomial, own)| (monomial.clone(), own.wrapping_mul(factor)))
    }

    pub fn scaled(&self, factor: U256) -> Polynomial {
        Polynomial::new(self.width, self.multiples(factor))
    }

    /// `self + factor * other`.
    pub fn plus_multiple(&self, factor: U256, other: &Polynomial) -> Polynomial {
        let own = self.summands.iter().cloned();
        Polynomial::new(self.width, own.chain(other.multiples(factor)))
    }

    pub fn plus(&self, other: &Polynomial) -> Polynomial {
        self.plus_multiple(U256::ONE, other)
    }

    pub fn minus(&self, other: &Polynomial) -> Polynomial {
        self.plus_multiple(U256::MAX, other)
    }

    /// `-1 - self`, which has the other bits.
    pub fn complement(&self) -> Polynomial {
        Polynomial::constant(self.width, U256::MAX).minus(self)
    }

    pub fn times(&self, other: &Polynomial, effort: &mut Effort) -> Option<Polynomial> {
        (self.degree() + other.degree() <= MOST_DEGREE).then_some(())?;
        self.product(other, Monomial::times, effort)
    }

    /// The multiple by an odd number whose last coefficient is a power of two. It has the same zeros.
    pub fn monic(&self) -> Polynomial {
        let last = self.summands.last().map_or(U256::ONE, |last| last.1);
        self.scaled(inverse(last >> last.trailing_zeros()))
    }

    fn product(
        &self,
        other: &Polynomial,
        times: fn(&Monomial, &Monomial) -> Monomial,
        effort: &mut Effort,
    ) -> Option<Polynomial> {
        let pairs = self.len().saturating_mul(other.len());
        let factors = pairs.saturating_mul(self.degree() + other.degree());
        (pairs <= MOST_PAIRS && factors <= MOST_FACTORS).then_some(())?;
        let (mut total, mask) = (FxHashMap::<_, U256>::default(), mask(self.width));
        for (left, a) in &self.summands {
            effort.spend(other.len())?;
            for (right, b) in &other.summands {
                let coefficient = a.wrapping_mul(*b) & mask;
                if coefficient != 0 {
                    let sum = total.entry(times(left, right)).or_default();
                    *sum = sum.wrapping_add(coefficient);
                }
            }
        }
        Some(Polynomial::new(self.width, total))
    }
}

/// Where each variable is 0 or 1. The operators of logic take such values, too.
impl Polynomial {
    /// The product, whatever the values of the operands are.
    pub fn and(&self, other: &Polynomial, effort: &mut Effort) -> Option<Polynomial> {
        self.product(other, Monomial::union, effort)
    }

    pub fn or(&self, other: &Polynomial, effort: &mut Effort) -> Option<Polynomial> {
        Some(self.plus(other).minus(&self.and(other, effort)?))
    }

    pub fn xor(&self, other: &Polynomial, effort: &mut Effort) -> Option<Polynomial> {
        let both = self.and(other, effort)?;
        Some(self.plus(other).plus_multiple(U256::MAX - 1, &both))
    }

    pub fn not(&self) -> Polynomial {
        Polynomial::constant(self.width, U256::ONE).minus(self)
    }
}

/// Of an odd number. Each of Newton's steps doubles the bits that are right.
pub fn inverse(odd: U256) -> U256 {
    let step = |guess: U256| guess.wrapping_mul(U256::new(2).wrapping_sub(odd.wrapping_mul(guess)));
    (0..MOST_WIDTH.ilog2()).fold(U256::ONE, |guess, _| step(guess))
}
