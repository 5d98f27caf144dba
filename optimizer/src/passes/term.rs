//! The operands of a cluster: finding them, finding equal ones, and sorting them.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{Buffers, Passes, WIDE};
use crate::analysis::Effects;
use crate::ir::{Binary, NodeId, Op, Tree, Unary, Value};
use crate::rewrite::{Code, Codes, Flags};
use crate::target::Degree;

#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub node: NodeId,
    /// Whether a sum subtracts it.
    pub negated: bool,
    /// Whether it commutes with every other term, so that it may be merged with another.
    pub is_free: bool,
    pub degree: Degree,
    pub effects: Effects,
}

/// What a cluster may have. It surely lacks the rest.
#[derive(Clone, Copy)]
pub(super) struct Prospects {
    pub has_like_terms: bool,
    pub has_common_factors: bool,
}

/// `x * C` or `x << K`, as `x` and the factor.
#[inline(always)]
pub(super) fn scale(tree: &Tree, id: NodeId) -> Option<(NodeId, Value)> {
    let node = &tree[id];
    let Op::Binary(op @ (Binary::Mul | Binary::Shl)) = node.op else {
        return None;
    };
    let constant = tree[node.operand(1)].constant()?;
    let factor = match op {
        _ if node.ty.is_wide() || constant.ty().is_wide() => return None,
        Binary::Shl => (constant.bits() < node.ty.width().into())
            .then(|| Value::from_bits(node.ty, 1 << constant.bits()))?,
        _ => Some(constant).filter(|&factor| is_number(factor))?,
    };
    Some((node.operand(0), factor))
}

/// What a term of this cluster is a multiple or the opposite of, or else the term itself.
#[inline]
pub(super) fn base(tree: &Tree, cluster: Binary, id: NodeId) -> NodeId {
    match (cluster, tree[id].op) {
        (Binary::Add, _) => scale(tree, id).map_or(id, |(base, _)| base),
        (Binary::And | Binary::Or | Binary::Xor, Op::Unary(Unary::Complement | Unary::Not)) => {
            tree[id].operand(0)
        }
        _ => id,
    }
}

/// An infinity or a NaN is no real number, so `reassoc` cannot compute with it.
#[inline]
pub(super) fn is_number(value: Value) -> bool {
    !value.ty().is_float() || value.float().is_finite()
}

impl Passes<'_> {
    /// Fills `terms` and `constants` with the cluster's operands, in the order of evaluation.
    #[inline(always)]
    pub(super) fn flatten(&mut self, root: NodeId, op: Binary) -> Prospects {
        const SCALING: Codes = Codes::of(&[Code::binary(Binary::Mul), Code::binary(Binary::Shl)]);
        const NEGATING: Codes =
            Codes::of(&[Code::unary(Unary::Complement), Code::unary(Unary::Not)]);
        const SUMS: Codes = Codes::of(&[
            Code::binary(Binary::Add),
            Code::binary(Binary::Sub),
            Code::unary(Unary::Neg),
        ]);
        let (tree, notes, buffers) = (&*self.tree, &*self.notes, &mut *self.buffers);
        let members = if op == Binary::Add {
            SUMS
        } else {
            Codes::of(&[Code::binary(op)])
        };
        buffers.terms.clear();
        buffers.constants.clear();
        buffers.hashes.clear();
        // The bases, by a few bits of their hashes.
        let (mut seen, mut seen_again, mut products) = (0u64, 0, 0);
        let mut next = Some((root, false));
        while let Some((id, negated)) = next {
            let note = &notes[id];
            let belongs = members.has(note.code);
            if belongs && (!note.has(Flags::WIDE) || id == root) {
                let [left, right] = tree[id].outer_operands();
                let is_negation = note.code == Code::unary(Unary::Neg);
                if !is_negation {
                    buffers
                        .pending
                        .push((right, negated != (note.code == Code::binary(Binary::Sub))));
                }
                next = Some((left, negated != is_negation));
                continue;
            }
            next = buffers.pending.pop();
            buffers.skipped_a_wide_cluster |= belongs;
            let is_constant = Codes::CONSTANTS.has(note.code);
            let term = Term {
                node: id,
                negated,
                // An infinity or a NaN is no term to count.
                is_free: !is_constant,
                degree: note.degree,
                effects: note.effects,
            };
            if is_constant && (!note.ty.is_float() || is_number(tree[id].value())) {
                buffers.constants.push(term);
                continue;
            }
            buffers.terms.push(term);
            let is_scaled = SCALING.has(note.code) & Codes::CONSTANTS.has(note.operand_codes[1]);
            let hash = match is_scaled | NEGATING.has(note.code) {
                true => notes[base(tree, op, id)].hash,
                false => note.hash,
            };
            buffers.hashes.push(hash);
            let bit = 1 << (hash % 64);
            (seen_again, seen) = (seen_again | seen & bit, seen | bit);
            products += usize::from(is_scaled);
        }
        if notes[root].effects.writes() {
            let writers = buffers
                .terms
                .iter()
                .map(|term| term.effects)
                .filter(|effects| effects.writes());
            let writers = writers.fold(Effects::NONE, |all, more| all | more);
            for term in &mut buffers.terms {
                term.is_free &= !term.effects.writes() && term.effects.commutes_with(writers);
            }
        }
        Prospects {
            has_like_terms: seen_again != 0,
            has_common_factors: products > 1,
        }
    }

    /// For each free term whose [`base`] equals an earlier one's: that first term's index, and its
    /// own. The terms are as `flatten` left them.
    pub(super) fn equal_terms(&self, op: Binary) -> Vec<(usize, usize)> {
        let Buffers { terms, hashes, .. } = &*self.buffers;
        let (tree, notes) = (&*self.tree, &*self.notes);
        let key_of = |index: usize| base(tree, op, terms[index].node);
        // By a few bits of the hash: seen once, and seen again. Most terms are like no other, and
        // these sets, unlike a table of all terms, fit the cache.
        let words = (terms.len() / 4).next_power_of_two();
        let mut seen: SmallVec<[[u64; 2]; 4]> = smallvec![[0; 2]; words];
        let place = |hash: u64| ((hash >> 6) as usize & (words - 1), 1 << (hash % 64));
        for (word, bit) in hashes.iter().copied().map(place) {
            let [once, again] = &mut seen[word];
            *again |= *once & bit;
            *once |= bit;
        }
        if seen.iter().all(|&[_, again]| again == 0) {
            return Vec::new();
        }
        let mut firsts: FxHashMap<u64, usize> = FxHashMap::default();
        let pair = |(later, &hash): (usize, &u64)| {
            let (word, bit) = place(hash);
            let first = (seen[word][1] & bit != 0).then(|| *firsts.entry(hash).or_insert(later))?;
            (first != later && notes.equal(tree, key_of(first), key_of(later)))
                .then_some((first, later))
        };
        let free = (hashes.iter().enumerate()).filter(|&(index, _)| terms[index].is_free);
        free.filter_map(pair).collect()
    }

    /// Drops the terms at these indexes.
    pub(super) fn remove_terms(&mut self, mut indexes: Vec<usize>) {
        indexes.sort_unstable_by_key(|&index| Reverse(index));
        let mut index = 0;
        self.buffers.terms.retain(|_| {
            index += 1;
            indexes.pop_if(|next| *next == index - 1).is_none()
        });
    }

    /// Added terms before subtracted ones, and harder before easier, as far as effects allow.
    #[inline(always)]
    pub(super) fn sort_terms(&mut self) {
        let terms = &mut self.buffers.terms;
        let rank = |term: &Term| (i32::from(term.negated) << 16) - i32::from(term.degree);
        if terms.len() > WIDE {
            if terms.iter().all(|term| term.is_free) {
                terms.sort_by_key(rank);
            }
            return;
        }
        for inserted in 1..terms.len() {
            for at in (1..=inserted).rev() {
                if rank(&terms[at - 1]) <= rank(&terms[at])
                    || !terms[at - 1].effects.commutes_with(terms[at].effects)
                {
                    break;
                }
                terms.swap(at - 1, at);
            }
        }
    }
}
