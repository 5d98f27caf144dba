//! The top of a subtree, which rules out most patterns before any is tried.

use super::{Code, Codes, Notes};
use crate::ir::{Node, NodeId};

/// The three operands, then the two operands of each of the first two.
pub(super) const PLACES: usize = 7;

/// Which equalities there may be across the first two operands, a bit for each. With `depth` 0 for
/// an operand and 1 for an operand's operand, the bit is at `left depth * 2 + right depth`.
pub(super) type Echoes = usize;
pub(super) const ECHO_SETS: usize = 16;

/// What a pattern asks of the top of a subtree.
pub(super) struct Demands {
    pub codes: [Codes; PLACES],
    pub echoes: Echoes,
}

#[inline]
pub(super) fn outline(node: &Node, notes: &Notes, id: NodeId) -> ([Code; PLACES], Echoes) {
    // A pattern asks nothing of an operand that its operator lacks, so any note serves for one.
    let [left, right, third] = node.padded_operands(id).map(|operand| &notes[operand]);
    let ([a, b], [c, d]) = (left.operand_codes, right.operand_codes);
    let codes = [left.code, right.code, third.code, a, b, c, d];

    let is_in = |hash: u16, [first, second]: [u16; 2]| (hash == first) | (hash == second);
    let [a, b] = left.operand_hashes;
    let echoes = usize::from(left.hash == right.hash)
        | usize::from(is_in(left.hash as u16, right.operand_hashes)) << 1
        | usize::from(is_in(right.hash as u16, left.operand_hashes)) << 2
        | usize::from(is_in(a, right.operand_hashes) | is_in(b, right.operand_hashes)) << 3;
    (codes, echoes)
}
