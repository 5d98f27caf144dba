//! Sethi and Ullman's two-address machine, where a right operand may be a leaf in memory.

use super::{Backend, Degree};
use crate::ir::{GENERIC, NodeId, Op, Tree};

pub(crate) const CONSTANT_DEGREE: Degree = -3;
pub(crate) const ADDRESS_DEGREE: Degree = -2;

pub(super) static BACKEND: Backend = Backend {
    machine: &GENERIC,
    own_degree: None,
    steps: &[],
    lower: |_, _, _| None,
    lemmas: (
        "lemmas/passes.rules",
        include_str!("../../rules/lemmas/passes.rules"),
    ),
};

/// The degree of a node whose value takes `words` registers.
#[inline(always)]
pub(super) fn degree(
    tree: &Tree,
    id: NodeId,
    [first, second, others]: [Degree; 3],
    words: Degree,
) -> Degree {
    match tree[id].op {
        Op::Const => CONSTANT_DEGREE,
        Op::Address => ADDRESS_DEGREE,
        Op::Var => 0,
        Op::Binary(_) | Op::Assign | Op::Update(_) | Op::Increment(_) | Op::Machine(_) => {
            degree_of_pair([first, second], words, words)
        }
        Op::Ternary(_) => {
            let holding = |degree: Degree, held: Degree| degree.max(0).saturating_add(held * words);
            first.max(holding(second, 1)).max(holding(others, 2))
        }
        // No operand's value is held while the next is computed.
        Op::Unary(_)
        | Op::Load
        | Op::Reference
        | Op::AndThen
        | Op::OrElse
        | Op::Select
        | Op::Call => words.max(first).max(second).max(others),
    }
}

/// Of a node that keeps `held` registers while its second operand is computed.
#[inline(always)]
pub(crate) fn degree_of_pair([first, second]: [Degree; 2], words: Degree, held: Degree) -> Degree {
    let first = first.max(words);
    std::hint::select_unpredictable(
        first == second,
        first.saturating_add(held),
        first.max(second),
    )
}
