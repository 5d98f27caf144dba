//! Tests of importing, repairs and lints, through the command line.

mod command;
mod import;
mod lints;
mod repairs;
