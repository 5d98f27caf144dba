//! An expression and program optimizer whose rules are proved.

mod ir;
mod passes;
mod program;

pub use ir::{Allowances, Semantics, Type, UnknownName, Value};
pub use passes::temporaries;

/// What exprove's own crates need. It may change in any release.
#[doc(hidden)]
pub mod internals {
    pub use crate::ir::*;

    pub mod program {
        pub use crate::program::*;
    }
}
