//! `exprove eval`.
