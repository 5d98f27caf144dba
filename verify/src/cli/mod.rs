//! The command line: one file a command.

mod check;
mod eval;
mod fuzz;
mod import;
mod lower;
mod merge;
mod mutate;
mod opt;
mod options;
mod prove;
mod reduce;
mod replay;
