//! A differential fuzzer for optimizers.

#[doc(hidden)]
pub mod campaign;
#[doc(hidden)]
pub mod cc;
#[doc(hidden)]
pub mod corpus;
#[doc(hidden)]
pub mod eval;
#[doc(hidden)]
pub mod generate;
#[doc(hidden)]
pub mod inputs;
#[doc(hidden)]
pub mod matlab;
#[doc(hidden)]
pub mod mutate;
#[doc(hidden)]
pub mod programs;
#[doc(hidden)]
pub mod reduce;
#[doc(hidden)]
pub mod subject;
#[doc(hidden)]
pub mod trees;
