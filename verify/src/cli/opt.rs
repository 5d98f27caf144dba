//! `exprove opt`.
