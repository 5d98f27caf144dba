//! egg, with a rule file's rules, commutativity, constant folding and extraction of the smallest.

use std::error::Error;

use egg::{
    Analysis, AstSize, DidMerge, EGraph, Extractor, Id, Language, Pattern, RecExpr, Rewrite,
    Runner, SimpleScheduler, define_language, merge_option,
};
use exprove_optimizer::RuleSet;
use exprove_optimizer::internals::{Binary, NodeId, Op, Tree, Unary};

use crate::contender::Contender;

define_language! {
    pub enum Term {
        Number(i32),
        "neg" = Neg(Id),
        "~" = Complement(Id),
        "+" = Add([Id; 2]),
        "-" = Sub([Id; 2]),
        "*" = Mul([Id; 2]),
        "&" = And([Id; 2]),
        "|" = Or([Id; 2]),
        "^" = Xor([Id; 2]),
        "<<" = Shl([Id; 2]),
        ">>" = Shr([Id; 2]),
        Variable(egg::Symbol),
    }
}

#[derive(Default)]
struct Folding;

impl Analysis<Term> for Folding {
    type Data = Option<i32>;

    fn make(graph: &mut EGraph<Term, Folding>, term: &Term, _: Id) -> Option<i32> {
        let of = |id: Id| graph[id].data;
        Some(match *term {
            Term::Number(number) => number,
            Term::Neg(a) => of(a)?.wrapping_neg(),
            Term::Complement(a) => !of(a)?,
            Term::Add([a, b]) => of(a)?.wrapping_add(of(b)?),
            Term::Sub([a, b]) => of(a)?.wrapping_sub(of(b)?),
            Term::Mul([a, b]) => of(a)?.wrapping_mul(of(b)?),
            Term::And([a, b]) => of(a)? & of(b)?,
            Term::Or([a, b]) => of(a)? | of(b)?,
            Term::Xor([a, b]) => of(a)? ^ of(b)?,
            Term::Shl([a, b]) => of(a)?.wrapping_shl(of(b)? as u32),
            Term::Shr([a, b]) => of(a)?.wrapping_shr(of(b)? as u32),
            Term::Variable(_) => return None,
        })
    }

    fn merge(&mut self, to: &mut Option<i32>, from: Option<i32>) -> DidMerge {
        merge_option(to, from, |known, found| {
            assert_eq!(*known, found, "a rule is wrong");
            DidMerge(false, false)
        })
    }

    /// A constant's class keeps nothing else, which spares egg much matching.
    fn modify(graph: &mut EGraph<Term, Folding>, id: Id) {
        if let Some(number) = graph[id].data {
            let constant = graph.add(Term::Number(number));
            graph.union(id, constant);
            graph[id].nodes.retain(Term::is_leaf);
        }
    }
}

pub struct Egg {
    rewrites: Vec<Rewrite<Term, Folding>>,
}

impl Egg {
    /// The rules must have no guards, and no variables that match only constants.
    pub fn new(rules: &RuleSet) -> Result<Egg, Box<dyn Error>> {
        let commuted = |op: &str| {
            (
                format!("commute {op}"),
                [format!("({op} ?a ?b)"), format!("({op} ?b ?a)")],
            )
        };
        let mut sides = ["+", "*", "&", "|", "^"].map(commuted).to_vec();
        for rule in rules.rules() {
            let rewrite = &rule.instances[0].rewrite;
            let side = |root| {
                sexpr(&rewrite.tree, root, "?").ok_or("a rule has an operator that egg lacks")
            };
            sides.push((
                rule.name.clone(),
                [side(rewrite.before)?, side(rewrite.after)?],
            ));
        }
        let mut rewrites = Vec::new();
        for (name, [before, after]) in sides {
            rewrites.push(Rewrite::new(
                name,
                before.parse::<Pattern<Term>>()?,
                after.parse::<Pattern<Term>>()?,
            )?);
        }
        Ok(Egg { rewrites })
    }
}

impl Contender for Egg {
    type Subject = RecExpr<Term>;

    fn prepare(&self, tree: &Tree, root: NodeId) -> Option<RecExpr<Term>> {
        sexpr(tree, root, "")?.parse().ok()
    }

    fn optimize(&mut self, subject: &mut RecExpr<Term>) {
        let runner = Runner::default()
            .with_scheduler(SimpleScheduler)
            .with_expr(subject)
            .run(&self.rewrites);
        *subject = Extractor::new(&runner.egraph, AstSize)
            .find_best(runner.roots[0])
            .1;
    }

    fn size(&self, subject: &RecExpr<Term>) -> usize {
        egg::CostFunction::cost_rec(&mut AstSize, subject)
    }

    fn text(&self, subject: &RecExpr<Term>) -> String {
        subject.to_string()
    }
}

/// `prefix` goes before each variable.
fn sexpr(tree: &Tree, id: NodeId, prefix: &str) -> Option<String> {
    use Binary::*;
    let head = match tree[id].op {
        Op::Const => return Some(tree[id].value().to_string()),
        Op::Var => return Some(format!("{prefix}{}", tree[tree[id].symbol()].name)),
        Op::Unary(Unary::Neg) => "neg",
        Op::Unary(Unary::Complement) => "~",
        Op::Binary(op @ (Add | Sub | Mul | And | Or | Xor | Shl | Shr)) => op.spelling(),
        _ => return None,
    };
    let operands = tree
        .operands(id)
        .iter()
        .map(|&operand| sexpr(tree, operand, prefix));
    Some(format!(
        "({head} {})",
        operands.collect::<Option<Vec<_>>>()?.join(" ")
    ))
}
