//! The language, rule files and the optimizer, on single expressions.

mod embedding;
mod engine;
mod errors;
mod registers;
mod syntax;
