//! `exprove mutate`.
