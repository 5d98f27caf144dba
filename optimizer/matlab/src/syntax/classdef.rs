//! Class definitions. Only the methods matter; declarations are skipped.

use super::{
    cursor::{Parsed, Parser},
    statement::Opener,
    text::is_word_byte,
};

impl Parser<'_> {
    pub(super) fn classdef(&mut self) -> Parsed<()> {
        let class = self.opener();
        self.skip_declaration()?;
        loop {
            self.skip_separators();
            if !matches!(
                self.word(),
                "methods" | "properties" | "events" | "enumeration"
            ) {
                return self.close(class, "endclassdef");
            }
            let section = self.opener();
            self.skip_attributes()?;
            self.skip_declarations(section)?;
        }
    }

    pub(super) fn skip_attributes(&mut self) -> Parsed<()> {
        self.skip_space();
        if self.byte(0) == b'(' {
            self.indices(b')')?;
            self.skip_space();
        }
        Ok(())
    }

    /// Skips a block of declarations and its `end`, but reads the functions in it.
    pub(super) fn skip_declarations(&mut self, opener: Opener) -> Parsed<()> {
        let own_end = format!("end{}", opener.keyword);
        loop {
            self.skip_separators();
            match self.word() {
                "function" if opener.keyword == "methods" => self.functions()?,
                word if self.at_end() || word == own_end || self.is_keyword(word) => {
                    return self.close(opener, &own_end);
                }
                _ => self.skip_declaration()?,
            }
        }
    }

    /// Skips to the end of the statement, minding brackets and strings.
    fn skip_declaration(&mut self) -> Parsed<()> {
        let mut open = Vec::new();
        loop {
            let spaced = self.skip_space();
            let previous = self.file.text[self.at - 1];
            let transposes = !spaced && (is_word_byte(previous) || b")]}.'".contains(&previous));
            match (self.byte(0), open.last()) {
                (_, None) if self.at_statement_end() => return Ok(()),
                (_, Some(&bracket)) if self.at_end() => return Err(self.unclosed(bracket)),
                _ if self.at_comment() => self.skip_comment(),
                (b'"', _) => self.skip_string()?,
                (b'\'', _) if !transposes => self.skip_string()?,
                (byte, _) => {
                    match byte {
                        b'(' | b'[' | b'{' => open.push(self.at),
                        b')' | b']' | b'}' => _ = open.pop(),
                        _ => {}
                    }
                    self.at += 1;
                }
            }
        }
    }
}
