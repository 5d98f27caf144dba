//! Foreign names, made into ones that a rule file takes.

use std::collections::HashSet;

use exprove_optimizer::internals::{Dialect, GENERIC, Parser};

/// The names given out so far.
#[derive(Default)]
pub struct Names(HashSet<String>);

impl Names {
    pub fn rule(&mut self, name: String) -> String {
        self.unique(name, "-")
    }

    /// Never in upper case, which would match only constants.
    pub fn variable(&mut self, foreign: &str) -> String {
        let mut name = words(foreign, "_").to_ascii_lowercase();
        let is_name = |name: &str| {
            Parser::new(name, Dialect::Rules, &GENERIC)
                .is_ok_and(|mut parser| parser.name().is_ok())
        };
        if !is_name(&name) {
            name.insert_str(0, "v_");
        }
        self.unique(name, "_")
    }

    fn unique(&mut self, name: String, separator: &str) -> String {
        let mut candidate = name.clone();
        let mut copy = 1;
        while !self.0.insert(candidate.clone()) {
            copy += 1;
            candidate = format!("{name}{separator}{copy}");
        }
        candidate
    }
}

/// The runs of letters, digits and `_` in a text, joined by `separator`.
pub fn words(text: &str, separator: &str) -> String {
    let words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(separator)
}
