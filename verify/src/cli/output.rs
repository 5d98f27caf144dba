//! What a command gives back: results, notes and its exit status.

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::{Context, Result};

/// How a command ended. An `Err` in its place is bad input, and exits with 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Holds,
    Undecided,
    /// Ordered last, so that `max` of two statuses is the one to report.
    Wrong,
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Status::Holds => 0,
            Status::Wrong => 1,
            Status::Undecided => 3,
        }
    }
}

/// Writes a result to standard output. A reader that has gone away is no error.
pub fn emit_bytes(bytes: &[u8]) -> Result<()> {
    let mut output = io::stdout().lock();
    match output.write_all(bytes).and_then(|()| output.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

/// As [`emit_bytes`], with a newline.
pub fn emit(line: impl Display) -> Result<()> {
    emit_bytes(format!("{line}\n").as_bytes())
}

/// Writes a line to standard error, where a failure has nowhere to be reported.
pub fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
