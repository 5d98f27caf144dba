//! `exprove merge`.
