//! The words that guards are made of, as text: what a rewrite's own parts and operators suggest.
//!
//! Much of it is ill typed. The reader sorts that out, at every type of the rewrite.

use std::collections::HashSet;

use exprove_optimizer::internals::{Binary, Instance, NodeId, Op, Tree, Unary, print};
use exprove_optimizer::{Type, Value};

use super::problem::Problem;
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
const OF_TWO_TYPES: [&str; 4] = [
    "width(a) <= width(b)",
    "width(a) < width(b)",
    "width(a) == width(b)",
    "((a)MIN < 0) == ((b)MIN < 0)",
];

/// What says that an operation on `a` and `b` loses nothing, or bounds an operand so that it does.
fn of_operator(op: Binary) -> &'static [&'static str] {
    match op {
        Binary::Add => &[
            "(a + b < a) == (b < 0)",
            "b < 0 ? a >= MIN - b : a <= MAX - b",
            "MAX - b",
            "MIN - b",
        ],
        Binary::Sub => &[
            "(a - b > a) == (b < 0)",
            "b < 0 ? a <= MAX + b : a >= MIN + b",
            "MAX + b",
            "MIN + b",
        ],
        Binary::Mul => &[
            "MAX / b",
            "MIN / b",
            "b > 0 && a <= MAX / b",
            "b > 0 && a <= MAX / b && a >= MIN / b",
            "(i64)(a * b) == (i64)a * (i64)b",
        ],
        Binary::Shl => &["a << b >> b == a", "MAX >> b", "MIN >> b"],
        Binary::Shr => &["a >> b << b == a"],
        _ if op.divides() => &["a % b", "b != 0 && a % b == 0", "a != MIN || b != -1"],
        _ => &[],
    }
}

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

fn one_less(width: &str) -> String {
    width.parse().map_or_else(
        |_| format!("{width} - 1"),
        |bits: u32| (bits - 1).to_string(),
    )
}

fn distinct(mut texts: Vec<String>) -> Vec<String> {
    let mut seen = HashSet::new();
    texts.retain(|text| seen.insert(text.clone()));
    texts
}

/// Spells the parts of one instance so that they serve for all.
struct Speller<'a> {
    /// The instance in which a type or a limit is least likely to be there by chance.
    model: &'a Instance,
    is_generic: bool,
    parameters: Vec<(&'a str, Type)>,
    /// The words of another instance, which therefore do not depend on the type.
    fixed: String,
}

impl<'a> Speller<'a> {
    fn new(problem: &Problem<'a>) -> Speller<'a> {
        let rank = |instance: &&Instance| {
            let types = instance.rewrite.tree.nodes().iter().map(|node| node.ty);
            let types: HashSet<_> = types.collect();
            let bits: u32 = types
                .iter()
                .map(|ty| 2 * ty.width() + u32::from(ty.is_signed()))
                .sum();
            (instance.types.iter().collect::<HashSet<_>>().len(), bits)
        };
        let first = &problem.instances[0];
        let model = problem.instances.iter().max_by_key(rank).unwrap_or(first);
        let parameters = problem.parameters().into_iter();
        let other = &first.rewrite;
        Speller {
            model,
            is_generic: problem.instances.len() > 1,
            parameters: parameters
                .map(|(name, position)| (name, model.types[position]))
                .collect(),
            fixed: [other.before, other.after]
                .map(|side| print(&other.tree, side))
                .join(" "),
        }
    }

    fn part(&self, id: NodeId) -> String {
        let tree = &self.model.rewrite.tree;
        let mut text = tree[id]
            .constant()
            .map_or_else(|| print(tree, id), |value| value.to_string());
        if !self.is_generic {
            return text;
        }
        for value in tree
            .postorder(id)
            .into_iter()
            .filter_map(|id| tree[id].constant())
        {
            let limits = [
                ("MIN", Value::min_of(value.ty())),
                ("MAX", Value::max_of(value.ty())),
            ];
            if let Some((name, _)) = limits
                .iter()
                .find(|limit| limit.1 == value && value.ty().width() == 64 && value.bits() != 0)
            {
                text = text.replace(&value.to_string(), name);
            }
        }
        rename(&text, |word| {
            self.generic(word).filter(|_| !self.fixed.contains(word))
        })
    }

    /// A type or a width, in terms of a parameter.
    fn generic(&self, word: &str) -> Option<String> {
        let spellings = |&(name, ty): &(&str, Type)| {
            let flipped = if ty.is_signed() { "unsigned" } else { "signed" };
            [
                (ty.to_string(), name.to_owned()),
                (
                    ty.with_sign(!ty.is_signed()).to_string(),
                    format!("{flipped}({name})"),
                ),
                (ty.width().to_string(), format!("width({name})")),
            ]
        };
        let all: Vec<_> = self.parameters.iter().map(spellings).collect();
        let mut exact_first =
            (0..3).flat_map(|kind| all.iter().map(move |spellings| &spellings[kind]));
        exact_first
            .find(|(concrete, _)| concrete == word)
            .map(|(_, generic)| generic.clone())
    }

    fn lossless(&self, id: NodeId) -> Vec<String> {
        let tree = &self.model.rewrite.tree;
        let mut operands: Vec<_> = tree
            .operands(id)
            .iter()
            .map(|&operand| self.part(operand))
            .collect();
        match tree[id].op {
            Op::Unary(Unary::Cast) => {
                let source = tree[tree[id].operand(0)].ty.to_string();
                let spellings = self.generic(&source).into_iter().chain([source]);
                spellings
                    .map(|source| {
                        fill(
                            &format!("({source})a == b"),
                            &[&self.part(id), &operands[0]],
                        )
                    })
                    .collect()
            }
            Op::Binary(op) if tree[tree[id].operand(0)].ty.is_int() => {
                let masks = self
                    .widths()
                    .into_iter()
                    .filter(|_| op.takes_count())
                    .map(|width| one_less(&width));
                let mut texts: Vec<_> = masks
                    .map(|mask| fill("a & b", &[&operands[1], &mask]))
                    .collect();
                for _ in 0..if op.commutes() { 2 } else { 1 } {
                    texts.extend(
                        of_operator(op)
                            .iter()
                            .map(|template| fill(template, &operands)),
                    );
                    operands.reverse();
                }
                texts
            }
            _ => Vec::new(),
        }
    }

    fn widths(&self) -> Vec<String> {
        let named = self
            .parameters
            .iter()
            .map(|(name, _)| format!("width({name})"));
        let types = self.model.rewrite.tree.nodes().iter().map(|node| node.ty);
        let narrowest = self.is_generic.then_some(Type::I8);
        let fixed = types
            .chain(narrowest)
            .filter(|ty| ty.is_int())
            .map(|ty| ty.width().to_string());
        distinct(named.chain(fixed).collect())
    }

    /// Conditions that leave out whole types.
    fn type_tests(&self) -> Vec<String> {
        let mut texts = Vec::new();
        for (first, _) in &self.parameters {
            texts.extend([
                format!("({first})MIN < 0"),
                format!("({first})MIN == 0"),
                format!("width({first}) < 64"),
            ]);
            for (second, _) in self.parameters.iter().filter(|second| second.0 != *first) {
                let named = |word: &str| {
                    [("a", first), ("b", second)]
                        .iter()
                        .find(|pair| pair.0 == word)
                        .map(|pair| pair.1.to_string())
                };
                texts.extend(OF_TWO_TYPES.map(|template| rename(template, named)));
            }
        }
        texts
    }
}
