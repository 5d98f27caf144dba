//! Command syntax: `hold on`, `format long`, `warning off all`.

use super::{
    cursor::{Parsed, Parser},
    text::{is_blank, is_line_end},
    tree::StatementKind,
};

impl Parser<'_> {
    /// Whether the statement that starts here is a command: a name that is no variable, a blank,
    /// and then neither `=`, `(` nor an operator with a blank after it.
    pub(super) fn at_command(&mut self) -> bool {
        let (start, word) = (self.at, self.word());
        if word.is_empty() || !is_blank(self.byte(word.len())) {
            return false;
        }
        self.at += word.len();
        self.skip_space();
        let operator = match self.rest() {
            [b'.', b'^', ..] | [b'*', b'*', ..] => 2,
            [b'^', ..] => 1,
            _ => self.binary_operator().map_or(0, |(_, length)| length),
        };
        let after = self.byte(operator);
        let is_expression = self.at_statement_end()
            || self.byte(0) == b'('
            || self.assignment_operator() > 0
            || (operator > 0 && (is_blank(after) || self.rest()[operator..].starts_with(b"...")));
        self.at = start;
        let symbol = self.file.symbols.get(word.as_bytes());
        !is_expression && !symbol.is_some_and(|symbol| self.variables.contains(symbol))
    }

    pub(super) fn command(&mut self) -> Parsed<StatementKind> {
        let name = self.name("a command")?;
        let mut words = Vec::new();
        loop {
            self.skip_space();
            if self.at_statement_end() {
                return Ok(StatementKind::Command { name, words });
            }
            let start = self.at;
            self.skip_command_word()?;
            words.push(self.since(start));
        }
    }

    /// Quotes and brackets hold a word together.
    fn skip_command_word(&mut self) -> Parsed<()> {
        let mut open = 0usize;
        loop {
            match self.byte(0) {
                byte if is_line_end(byte) || byte == b';' || self.at_comment() => return Ok(()),
                byte if open == 0 && (is_blank(byte) || byte == b',') => return Ok(()),
                b'.' if self.rest().starts_with(b"...") => return Ok(()),
                b'\'' | b'"' if open == 0 => {
                    self.skip_string()?;
                    continue;
                }
                b'(' | b'[' | b'{' => open += 1,
                b')' | b']' | b'}' => open = open.saturating_sub(1),
                _ => {}
            }
            self.at += 1;
        }
    }
}
