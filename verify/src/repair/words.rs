//! The words that guards are made of, as text: what a rewrite's own parts and operators suggest.
//!
//! Much of it is ill typed. The reader sorts that out, at every type of the rewrite.

use std::collections::HashSet;

use exprove_optimizer::internals::{NodeId, Op, Tree};
use exprove_optimizer::{Type, Value};

use super::problem::Problem;
use super::speller::{Speller, distinct, one_less};
use crate::template::{fill, rename};

const MOST_VARIABLES: usize = 6;
const MOST_PARTS: usize = 48;
const LARGEST_PART: usize = 9;

const PLAIN_CONSTANTS: [&str; 11] = [
    "0.0", "0", "1.0", "1", "inf", "-inf", "MAX", "MIN", "-1.0", "-1", "2",
];
const OF_A_VARIABLE: [&str; 8] = [
    "-a",
    "~a",
    "a & 1",
    "popcount(a)",
    "ctz(a)",
    "clz(a)",
    "1.0 / a",
    "trunc(a)",
];
const OF_A_PAIR: [&str; 8] = [
    "a & b",
    "a | b",
    "a ^ b",
    "a + b",
    "a * b",
    "min(a, b)",
    "max(a, b)",
    "(a < 0) == (b < 0)",
];
const OF_AN_ORDERED_PAIR: [&str; 4] = [
    "a - b",
    "a & ~b",
    "b != 0 && a % b == 0",
    "b > 0 && a % b == 0",
];
const OF_A_VARIABLE_AND_A_LITERAL: [&str; 2] = ["a % b", "a & b"];

/// Why a term is on offer. The less it has to do with the rewrite, the harder it is to read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// A variable, its magnitude, or a constant.
    Plain,
    /// A part of the rewrite, or a fact about one of its operations or types.
    Derived,
    /// Some operator on some variables.
    Invented,
}

/// Expressions that have a type of their own, and constants that take one from their context.
pub struct Words {
    pub terms: Vec<(String, Origin)>,
    /// Each with its cost, where that is not its size.
    pub constants: Vec<(String, Option<usize>)>,
}

pub fn words(problem: &Problem<'_>, thresholds: &[Value]) -> Words {
    let speller = Speller::new(problem);
    let rewrite = &speller.model.rewrite;
    let tree = &rewrite.tree;
    let sides = [rewrite.before, rewrite.after];
    let parts = parts(tree, &sides);
    let spelled = |wanted: Op| {
        let nodes = parts.iter().filter(|&&id| tree[id].op == wanted);
        distinct(nodes.map(|&id| speller.part(id)).collect())
    };
    let (mut variables, literals) = (spelled(Op::Var), spelled(Op::Const));
    let is_typed = |text: &str| {
        rename(text, |word| {
            variables.contains(&word.to_owned()).then(String::new)
        }) != text
    };

    let mut texts = Vec::new();
    for &id in &parts {
        if !sides.contains(&id) {
            texts.push(speller.part(id));
            texts.extend(
                tree[id]
                    .ty
                    .is_float()
                    .then(|| fill("abs(a)", &[speller.part(id)])),
            );
        }
        texts.extend(speller.lossless(id));
    }
    let (mut derived, mut constants): (Vec<_>, Vec<_>) =
        texts.into_iter().partition(|text| is_typed(text));
    derived.extend(speller.type_tests());
    derived.extend(pointers_apart(tree));
    let magnitudes = variables.iter().map(|variable| format!("abs({variable})"));
    let plain = variables.iter().cloned().chain(magnitudes).collect();
    variables.truncate(MOST_VARIABLES);
    let groups = [
        (plain, Origin::Plain),
        (derived, Origin::Derived),
        (combinations(&variables, &literals), Origin::Invented),
    ];

    // A guard that computes a whole side saves nothing, and explains nothing.
    let [before, after] = sides.map(|side| speller.part(side));
    let mut seen = HashSet::from([
        fill("a == b", &[&before, &after]),
        fill("a == b", &[&after, &before]),
        before,
        after,
    ]);
    let terms = groups
        .into_iter()
        .flat_map(|(texts, origin)| texts.into_iter().map(move |text| (text, origin)));
    let terms = terms
        .filter(|(text, origin)| seen.insert(text.clone()) || *origin == Origin::Plain)
        .collect();

    constants.extend(literals.iter().map(|literal| {
        literal
            .strip_prefix('-')
            .map_or(format!("-{literal}"), str::to_owned)
    }));
    constants.extend(
        speller
            .widths()
            .into_iter()
            .flat_map(|width| [one_less(&width), width]),
    );

    let plain = PLAIN_CONSTANTS.iter().map(|&text| text.to_owned());
    let stated = plain.chain(constants).map(|text| (text, None));
    // A number that the rewrite does not show is harder to read, and likelier to be an accident.
    let learned = thresholds
        .iter()
        .map(Value::to_string)
        .chain(exact_integer_limits(tree, &parts));
    Words {
        terms,
        constants: stated.chain(learned.map(|text| (text, Some(2)))).collect(),
    }
}

/// The small subexpressions that a guard may evaluate, the smallest first.
fn parts(tree: &Tree, sides: &[NodeId]) -> Vec<NodeId> {
    let mut sizes = vec![usize::MAX; tree.nodes().len()];
    let mut parts = Vec::new();
    for id in tree.distinct(sides) {
        let is_impure_call = tree[id].op == Op::Call
            && tree[tree[id].symbol()]
                .signature()
                .is_some_and(|of| !of.pure);
        if !is_impure_call && !tree.writes_place(tree[id].op) {
            let operands = tree.operands(id).iter();
            sizes[id.index()] = operands.fold(1, |size, operand| {
                sizes[operand.index()].saturating_add(size)
            });
        }
        parts.extend((sizes[id.index()] <= LARGEST_PART).then_some(id));
    }
    parts.sort_by_key(|id| sizes[id.index()]);
    let mut kept: Vec<NodeId> = Vec::new();
    for id in parts {
        if kept.len() < MOST_PARTS && !kept.iter().any(|&other| tree.same(id, other)) {
            kept.push(id);
        }
    }
    kept
}

fn combinations(variables: &[String], literals: &[String]) -> Vec<String> {
    let mut texts = Vec::new();
    let mut add = |templates: &[&str], operands: &[&String]| {
        texts.extend(templates.iter().map(|template| fill(template, operands)));
    };
    for (at, first) in variables.iter().enumerate() {
        add(&OF_A_VARIABLE, &[first]);
        for second in &variables[at + 1..] {
            add(&OF_A_PAIR, &[first, second]);
            add(&OF_AN_ORDERED_PAIR, &[first, second]);
            add(&OF_AN_ORDERED_PAIR, &[second, first]);
        }
        for literal in literals {
            add(&OF_A_VARIABLE_AND_A_LITERAL, &[first, literal]);
        }
    }
    texts
}

/// For each two pointers, that what they point at does not overlap.
fn pointers_apart(tree: &Tree) -> Vec<String> {
    let address = tree.machine().pointer;
    let pointers = tree
        .symbols()
        .iter()
        .filter_map(|symbol| Some((&symbol.name, symbol.shape.pointee()?.size(address))));
    let pointers: Vec<_> = pointers.take(MOST_VARIABLES).collect();
    let mut texts = Vec::new();
    for (at, (p, p_size)) in pointers.iter().enumerate() {
        texts.extend(pointers[..at].iter().map(|(q, q_size)| {
            format!("({address}){p} - ({address}){q} >= {q_size} && ({address}){q} - ({address}){p} >= {p_size}")
        }));
    }
    texts
}

/// For each float type, the number up to which it holds every integer.
fn exact_integer_limits(tree: &Tree, parts: &[NodeId]) -> Vec<String> {
    let digits = [
        (Type::F32, f32::MANTISSA_DIGITS),
        (Type::F64, f64::MANTISSA_DIGITS),
    ];
    let used = digits
        .into_iter()
        .filter(|(ty, _)| parts.iter().any(|&id| tree[id].ty == *ty));
    used.flat_map(|(_, digits)| [1_i64 << digits, -1 << digits])
        .map(|limit| limit.to_string())
        .collect()
}
