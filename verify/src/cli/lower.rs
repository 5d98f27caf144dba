//! `exprove lower`.
