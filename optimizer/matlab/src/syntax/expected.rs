//! What the parser says when it is stuck.

use super::{cursor::Parser, error::Failure};

impl Parser<'_> {
    pub fn failure_at(&self, at: usize, message: impl Into<String>) -> Failure {
        Failure {
            reached: self.at,
            ..Failure::new(at, message)
        }
    }

    pub fn expected(&self, wanted: &str) -> Failure {
        let (byte, word) = (self.byte(0), self.word());
        let chunk = self.rest()[..self.rest().len().min(4)].utf8_chunks().next();
        let character = chunk.and_then(|chunk| chunk.valid().chars().next());
        let found = match (byte, character) {
            _ if self.at_end() => "the end of the file".to_owned(),
            (b'\n' | b'\r', _) => "the end of the line".to_owned(),
            _ if !word.is_empty() => format!("`{word}`"),
            _ if byte.is_ascii_graphic() => format!("`{}`", char::from(byte)),
            (0x80.., Some(other)) => {
                format!("`{}` (U+{:04X})", other.escape_debug(), u32::from(other))
            }
            _ => format!("the byte {byte:#04x}"),
        };
        let failure = Failure::new(self.at, format!("expected {wanted}, found {found}"));
        match byte {
            0x80.. => failure.hint(hint_for_pasted(character)),
            b'\n' | b'\r' if !self.at_end() => failure.hint("`...` continues a line"),
            _ => failure,
        }
    }
}

/// Documents and web pages put these in place of what was typed.
fn hint_for_pasted(character: Option<char>) -> &'static str {
    match character {
        Some('−' | '–' | '—' | '‐' | '‑') => "this is a Unicode minus or dash; write `-`",
        Some('‘' | '’') => "this is a curly quote; write `'`",
        Some('“' | '”') => "this is a curly quote; write `\"`",
        Some('\u{a0}') => "this is a no-break space; write an ordinary one",
        _ => "only strings and comments may hold text that is not ASCII",
    }
}
