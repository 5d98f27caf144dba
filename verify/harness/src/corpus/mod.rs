//! Cases as text: saved findings, and regression cases with their expected output.
//!
//! ```text
//! format: exprove-case 1
//! # Keys before the first `case` hold for the whole file.
//! var: x:u8
//!
//! case: halving
//! before: x / 2
//! expect: x >> 1
//! ```

mod case;
mod files;
mod read;

pub use case::Case;
pub use files::files_under;
pub use read::{BadCase, read};

/// How the names of case files end.
pub const EXTENSION: &str = "case";

const FORMAT: &str = "exprove-case";
const VERSION: u32 = 1;
