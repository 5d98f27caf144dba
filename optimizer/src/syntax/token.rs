//! The lexer.

use super::{Fault, MAX_SOURCE_BYTES, Span};

/// The kind of text, which decides a few words and what `//` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Expression,
    Rules,
    Program,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Name,
    /// Starts with a digit. Whether it is well formed is left to `literal`.
    Number,
    Punctuation,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'s> {
    pub kind: TokenKind,
    pub text: &'s str,
    pub span: Span,
}

/// Longer spellings come first.
const PUNCTUATION: [&str; 47] = [
    "<<=", ">>=", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "++", "--", "+=", "-=", "*=",
    "/=", "%=", "&=", "|=", "^=", "=>", "..", "(", ")", "+", "-", "*", "/", "%", "&", "|", "^",
    "~", "!", "<", ">", "=", "?", ":", ",", ";", "[", "]", "{", "}", "\u{2212}", "\u{2013}",
];

pub(super) fn tokenize(text: &str, dialect: Dialect) -> Result<Vec<Token<'_>>, Fault> {
    if text.len() > MAX_SOURCE_BYTES {
        let message = format!(
            "the text is longer than the limit of {} MiB",
            MAX_SOURCE_BYTES >> 20
        );
        return Err(Fault::new(Span::default(), message));
    }
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let span = |length: usize| Span::new(at, at + length);
        if first.is_whitespace() || first == '\u{feff}' {
            at += first.len_utf8();
        } else if first == '#' || (dialect == Dialect::Program && rest.starts_with("//")) {
            at += rest.find(['\n', '\r']).unwrap_or(rest.len());
        } else if rest.starts_with("//") {
            return Err(Fault::new(span(2), "`//` is not an operator")
                .hint("write `floordiv(a, b)` for a floor division, or `#` to start a comment"));
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let unclosed = || Fault::new(span(2), "this comment never ends").hint("add `*/`");
            at += comment.find("*/").ok_or_else(unclosed)? + 4;
        } else {
            let (kind, spelling) = first_token(rest).ok_or_else(|| stray(first, at))?;
            // Word processors turn a hyphen into one of the two other minus signs.
            let text = if spelling.is_ascii() { spelling } else { "-" };
            tokens.push(Token {
                kind,
                text,
                span: span(spelling.len()),
            });
            at += spelling.len();
        }
    }
    let end = tokens.last().map_or(0, |last| last.span.end as usize);
    tokens.push(Token {
        kind: TokenKind::End,
        text: "",
        span: Span::new(end, end),
    });
    Ok(tokens)
}

fn first_token(rest: &str) -> Option<(TokenKind, &str)> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    match rest.as_bytes() {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            Some((TokenKind::Number, &rest[..number_length(rest.as_bytes())]))
        }
        bytes @ [first, ..] if is_word(first) => Some((
            TokenKind::Name,
            &rest[..bytes.iter().take_while(|byte| is_word(byte)).count()],
        )),
        _ => {
            let spelling = PUNCTUATION
                .iter()
                .find(|spelling| rest.starts_with(**spelling))?;
            Some((TokenKind::Punctuation, spelling))
        }
    }
}

fn number_length(bytes: &[u8]) -> usize {
    let is_hex = matches!(bytes, [b'0', b'x' | b'X', ..]);
    let continues = |at: usize| match bytes[at] {
        // In `0..255` the dots are not the number's.
        b'.' => bytes.get(at + 1) != Some(&b'.'),
        b'+' | b'-' => !is_hex && matches!(bytes[at - 1], b'e' | b'E'),
        byte => byte.is_ascii_alphanumeric() || byte == b'_',
    };
    (1..bytes.len())
        .find(|&at| !continues(at))
        .unwrap_or(bytes.len())
}

fn stray(character: char, at: usize) -> Fault {
    let code = u32::from(character);
    let shown = character.escape_debug();
    let span = Span::new(at, at + character.len_utf8());
    let fault = Fault::new(
        span,
        format!("unexpected character `{shown}` (U+{code:04X})"),
    );
    fault.hint(match character {
        '‘' | '’' | '“' | '”' => "this is a curly quote; a shell needs straight quotes",
        '\'' | '"' | '`' => "the language has no strings or characters",
        '—' | '‐' | '‑' => "this is a dash; write `-`",
        '×' | '·' | '∗' => "write `*`",
        '÷' => "write `/`",
        '≤' => "write `<=`",
        '≥' => "write `>=`",
        '≠' => "write `!=`",
        '⇒' | '→' => "write `=>`",
        _ => "outside comments, names take ASCII letters, digits and `_`",
    })
}
