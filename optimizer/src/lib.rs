//! An expression and program optimizer whose rules are proved.

mod analysis;
mod api;
mod fold;
mod ir;
mod optimize;
mod passes;
mod program;
mod rewrite;
mod rule;
mod syntax;
mod target;

pub use ir::{Allowances, Expr, Semantics, Type, UnknownName, Value};
pub use optimize::Optimizer;
pub use passes::temporaries;
pub use rule::RuleSet;
pub use syntax::Error;
pub use target::Target;

/// What exprove's own crates need. It may change in any release.
#[doc(hidden)]
pub mod internals {
    pub use crate::analysis::{KnownValues, facts_of};
    pub use crate::fold::*;
    pub use crate::ir::*;
    pub use crate::optimize::{Optimizer, Workspace};
    pub use crate::rule::*;
    pub use crate::syntax::*;
    pub use crate::target::*;

    pub mod program {
        pub use crate::program::*;
    }
}
