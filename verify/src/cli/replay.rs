//! `exprove replay`.
