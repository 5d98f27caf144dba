//! The rule engine: rules compiled for matching, and the notes on each node that they consult.

mod code;
mod edges;
mod equal;
mod guard;
mod index;
mod marks;
mod motion;
mod notes;
mod noting;
mod outline;
mod pattern;
mod sieve;
mod template;
mod trie;

pub(crate) use code::{Code, Codes};
pub use edges::fold_in;
pub(crate) use index::{Lookup, RuleIndex, Scratch, Sifted, TRIGGERS};
pub(crate) use notes::{Flags, Notes};
pub(crate) use noting::Head;
pub(crate) use outline::{
    Demand, EXCUSED, HARDER_RIGHT, INSIDE_BOTH, Outline, RIGHT_IN_LEFT, SAME_OPERANDS,
};
pub use pattern::match_rule;
pub use trie::Trie;
