//! The meaning of expressions as SMT terms, and the link to Z3.

mod version;

pub use version::{require_recent, version};
