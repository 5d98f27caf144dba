//! An expression and program optimizer whose rules are proved.

mod api;
mod fold;
mod ir;
mod passes;
mod program;
mod rule;
mod syntax;
mod target;

pub use ir::{Allowances, Expr, Semantics, Type, UnknownName, Value};
pub use passes::temporaries;
pub use rule::RuleSet;
pub use syntax::Error;

/// What exprove's own crates need. It may change in any release.
#[doc(hidden)]
pub mod internals {
    pub use crate::fold::*;
    pub use crate::ir::*;
    pub use crate::rule::*;
    pub use crate::syntax::*;
    pub use crate::target::*;

    pub mod program {
        pub use crate::program::*;
    }
}
