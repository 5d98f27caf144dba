//! Trees as cases.
