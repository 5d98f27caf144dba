//! `exprove check`.
