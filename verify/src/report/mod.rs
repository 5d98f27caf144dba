//! What `check` and `prove` print: text for people, and JSON and JUnit XML for CI.

pub mod json;
pub mod junit;
pub mod table;
pub mod text;

use exprove_optimizer::internals::Rule;

use crate::prove::Judgement;

/// All that is known of one rewrite.
pub struct Review {
    pub judgement: Judgement,
}

/// All that is known of some rule files.
pub struct Report<'a> {
    pub rules: Vec<(&'a Rule, Review)>,
}
