//! `exprove fuzz`.
