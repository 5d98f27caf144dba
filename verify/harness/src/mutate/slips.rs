//! One-token changes to a piece of a rule. The type checker weeds out those that make no sense.

use std::ops::Range;

use exprove_optimizer::internals::{Dialect, GENERIC, Parser, Token, TokenKind};
use serde::Serialize;

/// What was changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Slip {
    Operator,
    Constant,
    Operand,
    /// The guard, or one of its conditions, was dropped.
    Guard,
    Allowance,
    /// The rule was claimed for more types.
    Class,
}

/// What each operator is easily taken for.
const CONFUSIONS: &[(&str, &[&str])] = &[
    ("+", &["-", "|"]),
    ("-", &["+", "^"]),
    ("*", &["+", "/"]),
    ("/", &["%", "*"]),
    ("%", &["/", "&"]),
    ("&", &["|", "^"]),
    ("|", &["^", "&", "+"]),
    ("^", &["|", "+"]),
    ("<<", &[">>"]),
    (">>", &["<<"]),
    ("<", &["<=", ">"]),
    ("<=", &["<", "=="]),
    (">", &[">=", "<"]),
    (">=", &[">", "=="]),
    ("==", &["!=", "<=", ">="]),
    ("!=", &["==", "<"]),
    ("&&", &["||"]),
    ("||", &["&&"]),
    ("min", &["max"]),
    ("max", &["min"]),
    ("abs", &[""]),
    ("clz", &["ctz"]),
    ("ctz", &["clz", "popcount"]),
    ("popcount", &["ctz"]),
    ("rotl", &["rotr"]),
    ("rotr", &["rotl"]),
    ("floor", &["trunc", "ceil"]),
    ("ceil", &["trunc"]),
    ("trunc", &["floor"]),
    ("floordiv", &["ediv"]),
    ("ediv", &["floordiv"]),
    ("floormod", &["emod"]),
    ("emod", &["floormod"]),
    ("signed", &["unsigned"]),
    ("unsigned", &["signed"]),
];
const PREFIX_CONFUSIONS: &[(&str, &[&str])] = &[("-", &["", "~"]), ("~", &["", "-"]), ("!", &[""])];
const NAMED_CONSTANTS: &[(&str, &[&str])] = &[
    ("MIN", &["MAX", "(MIN + 1)"]),
    ("MAX", &["MIN", "(MAX - 1)"]),
    ("true", &["false"]),
    ("false", &["true"]),
    ("inf", &["nan"]),
    ("nan", &["inf"]),
];
const WIDER_CLASSES: &[(&str, &[&str])] = &[
    ("signed", &["int"]),
    ("unsigned", &["int"]),
    ("int", &["number"]),
];

fn look_up(table: &[(&str, &[&str])], token: &str) -> Vec<String> {
    let rows = table.iter().filter(|row| row.0 == token);
    rows.flat_map(|row| row.1).map(|&s| s.to_owned()).collect()
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let Ok(mut parser) = Parser::new(text, Dialect::Rules, &GENERIC) else {
        return Vec::new();
    };
    std::iter::from_fn(|| (!parser.at_end()).then(|| parser.advance())).collect()
}

fn place(token: &Token<'_>) -> Range<usize> {
    token.span.start as usize..token.span.end as usize
}

fn replaced(text: &str, place: Range<usize>, with: &str) -> String {
    [&text[..place.start], with, &text[place.end..]].concat()
}

fn nearby_numbers(number: &str) -> Vec<String> {
    match (number.parse::<u64>(), number.parse::<f64>()) {
        (Ok(n), _) => [1, -1]
            .map(|step| (i128::from(n) + step).to_string())
            .into(),
        (_, Ok(x)) => [x + 1.0, -x].map(|x| format!("{x:?}")).into(),
        _ => vec![format!("({number} - 1)")],
    }
}

/// `names` are the rule's variables.
pub(super) fn in_expression(text: &str, names: &[&str]) -> Vec<(Slip, String)> {
    let mut variants = Vec::new();
    let mut follows_operand = false;
    for token in tokens(text) {
        let word = token.text;
        let (slip, others) = match token.kind {
            TokenKind::Number => (Slip::Constant, nearby_numbers(word)),
            TokenKind::Name if names.contains(&word) => {
                let others = names.iter().filter(|&&name| name != word);
                (Slip::Operand, others.map(|&name| name.to_owned()).collect())
            }
            _ if NAMED_CONSTANTS.iter().any(|row| row.0 == word) => {
                (Slip::Constant, look_up(NAMED_CONSTANTS, word))
            }
            TokenKind::Punctuation if !follows_operand || matches!(word, "~" | "!") => {
                (Slip::Operator, look_up(PREFIX_CONFUSIONS, word))
            }
            _ => (Slip::Operator, look_up(CONFUSIONS, word)),
        };
        variants.extend(
            others
                .iter()
                .map(|o| (slip, replaced(text, place(&token), o))),
        );
        follows_operand = token.kind != TokenKind::Punctuation || word == ")";
    }
    variants
}

/// The guard without each operand of its outermost `&&`.
pub(super) fn without_a_conjunct(guard: &str) -> Vec<String> {
    let (mut depth, mut start) = (0, 0);
    let mut conjuncts = Vec::new();
    for token in tokens(guard) {
        match token.text {
            "(" => depth += 1,
            ")" => depth -= 1,
            "&&" if depth == 0 => {
                conjuncts.push(guard[start..place(&token).start].trim());
                start = place(&token).end;
            }
            _ => {}
        }
    }
    if conjuncts.is_empty() {
        return Vec::new();
    }
    conjuncts.push(guard[start..].trim());
    let without = |index| [&conjuncts[..index], &conjuncts[index + 1..]].concat();
    let all = 0..conjuncts.len();
    all.map(|index| without(index).join(" && ")).collect()
}

pub(super) fn with_a_wider_class(header: &str) -> Vec<String> {
    let tokens = tokens(header);
    let classes = tokens.windows(2).filter(|pair| pair[0].text == ":");
    let widen = |pair: &[Token<'_>]| {
        let wider = look_up(WIDER_CLASSES, pair[1].text).pop()?;
        Some(replaced(header, place(&pair[1]), &wider))
    };
    classes.filter_map(widen).collect()
}
