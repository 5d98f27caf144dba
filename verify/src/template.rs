//! Expressions as text, for those that must read the same at every type of a generic rule.

use exprove_optimizer::internals::{Dialect, GENERIC, Parser, Token, TokenKind};

/// The infix operators, from the loosest to the tightest.
const LEVELS: [&[&str]; 11] = [
    &["?", ":"],
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];
const SELECT: usize = 0;
const OR_ELSE: usize = 1;
const AND_THEN: usize = 2;
const EQUALITY: usize = 6;
const RELATION: usize = 7;
const PREFIX: usize = LEVELS.len();

/// None, if the text has a stray character.
fn tokens(text: &str) -> Vec<Token<'_>> {
    let Ok(mut parser) = Parser::new(text, Dialect::Expression, &GENERIC) else {
        return Vec::new();
    };
    std::iter::from_fn(|| (!parser.at_end()).then(|| parser.advance())).collect()
}

/// Without line breaks or comments.
pub fn one_line(text: &str) -> String {
    let (mut line, mut end) = (String::new(), None);
    for token in tokens(text) {
        if end.is_some_and(|end| end < token.span.start) {
            line.push(' ');
        }
        line += token.text;
        end = Some(token.span.end);
    }
    line
}

fn level_of(token: &Token<'_>) -> Option<usize> {
    LEVELS.iter().position(|level| level.contains(&token.text))
}

/// The operators outside all brackets that may be infix, with their levels. After a cast, a prefix
/// operator is taken for one too, which at worst costs a pair of parentheses.
fn outer_operators(text: &str) -> Vec<(Token<'_>, usize)> {
    let (mut depth, mut after_operand) = (0, false);
    let mut operators = Vec::new();
    for token in tokens(text) {
        match token.text {
            "(" | "[" => depth += 1,
            ")" | "]" => depth -= 1,
            _ if depth == 0 && after_operand => {
                operators.extend(level_of(&token).map(|level| (token, level)))
            }
            _ => {}
        }
        after_operand = token.kind != TokenKind::Punctuation || matches!(token.text, ")" | "]");
    }
    operators
}

fn loosest_level(text: &str) -> usize {
    let levels = outer_operators(text).into_iter().map(|operator| operator.1);
    levels.min().unwrap_or(PREFIX)
}

/// The operands of the outermost chain of `&&`, or else the whole text.
pub fn conjuncts(text: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    let mut start = 0;
    if loosest_level(text) == AND_THEN {
        for (token, _) in outer_operators(text)
            .iter()
            .filter(|operator| operator.1 == AND_THEN)
        {
            parts.push(text[start..token.span.start as usize].trim());
            start = token.span.end as usize;
        }
    }
    parts.push(text[start..].trim());
    parts
}

/// The parts joined by `&&`.
pub fn conjunction(parts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let parts: Vec<_> = parts.into_iter().collect();
    let enclosed = |part: &str| {
        if parts.len() > 1 && loosest_level(part) <= OR_ELSE {
            format!("({part})")
        } else {
            part.to_owned()
        }
    };
    let texts: Vec<_> = parts.iter().map(|part| enclosed(part.as_ref())).collect();
    texts.join(" && ")
}

/// The operand that a name stands for in a template: `a` is the first.
fn hole(token: &Token<'_>) -> Option<usize> {
    match token.text.as_bytes() {
        &[letter @ b'a'..=b'z'] => Some(usize::from(letter - b'a')),
        _ => None,
    }
}

/// How many operands a template takes: as many as its last letter says.
pub fn arity(template: &str) -> usize {
    tokens(template)
        .iter()
        .filter_map(hole)
        .max()
        .map_or(0, |last| last + 1)
}

/// Puts the operands in place of `a`, `b` and so on, in parentheses where they need them.
pub fn fill(template: &str, operands: &[impl AsRef<str>]) -> String {
    let tokens = tokens(template);
    replace(template, &tokens, |at| {
        let operand = operands.get(hole(&tokens[at])?)?.as_ref();
        let is_enclosed = needs_parentheses(operand, &tokens[..at], tokens.get(at + 1));
        Some(if is_enclosed {
            format!("({operand})")
        } else {
            operand.to_owned()
        })
    })
}

/// Replaces each name or number for which `new` gives a text.
pub fn rename(text: &str, new: impl Fn(&str) -> Option<String>) -> String {
    let tokens = tokens(text);
    replace(text, &tokens, |at| new(tokens[at].text))
}

fn replace(text: &str, tokens: &[Token<'_>], new: impl Fn(usize) -> Option<String>) -> String {
    let (mut result, mut copied) = (String::new(), 0);
    for (at, token) in tokens.iter().enumerate() {
        if let Some(replacement) = new(at) {
            result += &text[copied..token.span.start as usize];
            result += &replacement;
            copied = token.span.end as usize;
        }
    }
    result + &text[copied..]
}

fn needs_parentheses(operand: &str, before: &[Token<'_>], next: Option<&Token<'_>>) -> bool {
    let own = loosest_level(operand);
    let left = match before {
        [] => None,
        [.., last] if matches!(last.text, "(" | "," | "[") => None,
        [.., operand, last] if operand.kind != TokenKind::Punctuation => {
            level_of(last).or(Some(PREFIX))
        }
        [.., bracket, last] if bracket.text == ")" && last.text != "-" => {
            level_of(last).or(Some(PREFIX))
        }
        _ => Some(PREFIX),
    };
    if left == Some(PREFIX) {
        // A minus or a cast would become part of a literal, and two minuses one token.
        let joins = before
            .last()
            .is_some_and(|last| matches!(last.text, "-" | ")"));
        let is_literal = operand.starts_with(|first: char| first == '-' || first.is_ascii_digit());
        return own < PREFIX || (joins && is_literal);
    }
    let right = next.and_then(level_of);
    // `a < b == c` parses as it should, but misleads.
    let compares = |level: usize| (EQUALITY..=RELATION).contains(&level);
    let clashes = |level: usize| own == SELECT || (compares(own) && compares(level));
    left.is_some_and(|level| own <= level || clashes(level))
        || right.is_some_and(|level| own < level || clashes(level))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operands_get_the_parentheses_that_they_need() {
        for (template, operands, expected) in [
            ("a - b", ["x - y", "x - y"], "x - y - (x - y)"),
            ("a * b", ["x + 1", "-y"], "(x + 1) * -y"),
            ("-a", ["-x", ""], "-(-x)"),
            ("(T)-a", ["x * y", ""], "(T)-(x * y)"),
            ("(T)a >> b", ["-1", "x + 1"], "(T)(-1) >> x + 1"),
            ("min(a, b)", ["p ? x : y", "a"], "min(p ? x : y, a)"),
            (
                "a ? b : 0",
                ["p ? q : r", "x | y"],
                "(p ? q : r) ? x | y : 0",
            ),
            ("a == b", ["x < 0", "x & 1"], "(x < 0) == (x & 1)"),
        ] {
            assert_eq!(fill(template, &operands), expected);
        }
    }

    #[test]
    fn a_guard_splits_only_at_its_outermost_and() {
        assert_eq!(
            conjuncts("p && (q && r) && x < 1"),
            ["p", "(q && r)", "x < 1"]
        );
        assert_eq!(conjuncts("p && q || r"), ["p && q || r"]);
        assert_eq!(conjunction(["p || q", "r && s"]), "(p || q) && r && s");
    }
}
