//! The campaign loop, on a toy kind of case whose right results are known.

mod endings;
mod folders;
mod merging;
mod mutants;
mod sampling;
mod toy;
