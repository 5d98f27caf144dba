//! The parts of one instance of a rewrite, as text that means the same at its other types.

use std::collections::HashSet;

use exprove_optimizer::internals::{Binary, Instance, NodeId, Op, Unary, print};
use exprove_optimizer::{Type, Value};

use super::problem::Problem;
use crate::template::{fill, rename};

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

pub(super) fn one_less(width: &str) -> String {
    width.parse().map_or_else(
        |_| format!("{width} - 1"),
        |bits: u32| (bits - 1).to_string(),
    )
}

pub(super) fn distinct(mut texts: Vec<String>) -> Vec<String> {
    let mut seen = HashSet::new();
    texts.retain(|text| seen.insert(text.clone()));
    texts
}

/// Spells the parts of one instance so that they serve for all.
pub(super) struct Speller<'a> {
    /// The instance in which a type or a limit is least likely to be there by chance.
    pub model: &'a Instance,
    is_generic: bool,
    parameters: Vec<(&'a str, Type)>,
    /// The words of another instance, which therefore do not depend on the type.
    fixed: String,
}

impl<'a> Speller<'a> {
    pub(super) fn new(problem: &Problem<'a>) -> Speller<'a> {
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

    pub(super) fn part(&self, id: NodeId) -> String {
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

    pub(super) fn lossless(&self, id: NodeId) -> Vec<String> {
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

    pub(super) fn widths(&self) -> Vec<String> {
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
    pub(super) fn type_tests(&self) -> Vec<String> {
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
