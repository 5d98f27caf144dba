//! The MATLAB rewrites against real GNU Octave.

mod campaign;
mod corpus;
mod octave;

use exprove_harness::internals::matlab::Octave;
use std::io::Write;

/// Says so if a test cannot run. It writes past the test harness, which hides `eprintln!`.
fn octave_for(test: &str) -> Option<Octave> {
    let skipped = |why| writeln!(std::io::stderr(), "SKIPPED {test}: {why}");
    Octave::find().map_err(skipped).ok()
}
