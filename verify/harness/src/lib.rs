//! A differential fuzzer for optimizers.

pub mod matlab;
pub mod programs;
