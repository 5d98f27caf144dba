//! `exprove reduce`.
