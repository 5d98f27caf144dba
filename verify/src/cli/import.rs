//! `exprove import`.
