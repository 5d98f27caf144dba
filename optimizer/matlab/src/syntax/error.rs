//! Why a file could not be read, and where.

use super::text::{Lines, is_line_end};
use std::fmt;

/// An error before its line and column are worked out.
#[derive(Debug)]
pub(crate) struct Failure {
    /// Where to point.
    pub at: usize,
    /// How far the parser had come.
    pub reached: usize,
    pub message: String,
    pub hint: Option<&'static str>,
}

impl Failure {
    pub fn new(at: usize, message: impl Into<String>) -> Self {
        Self {
            at,
            reached: at,
            message: message.into(),
            hint: None,
        }
    }

    pub fn hint(mut self, hint: &'static str) -> Self {
        self.hint = Some(hint);
        self
    }

    pub fn locate(self, text: &[u8]) -> Error {
        let lines = Lines::new(text);
        let start = lines.start(self.at);
        let line = text[start..].split(|&byte| is_line_end(byte)).next();
        Error {
            line: lines.number(self.at),
            column: readable(&text[start..self.at]).chars().count() + 1,
            source_line: readable(line.unwrap_or_default()),
            message: self.message,
            hint: self.hint,
        }
    }
}

/// What is not UTF-8 is taken for Latin-1.
fn readable(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

/// A file that cannot be read. It displays as `LINE:COLUMN: MESSAGE`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    line: usize,
    column: usize,
    source_line: String,
    message: String,
    hint: Option<&'static str>,
}

impl Error {
    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column, in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// The text of that line, for showing to a person.
    pub fn source_line(&self) -> &str {
        &self.source_line
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it, where that is not obvious.
    pub fn hint(&self) -> Option<&str> {
        self.hint
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for Error {}
