//! `exprove options`.
