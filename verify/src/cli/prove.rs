//! `exprove prove`.
