//! Looks for the rare inputs that bring some inner node to one special value.
//!
//! No list of boundary values satisfies `(x ^ 77) * 3 == 123456`. So this search picks a node and
//! a value for it (its neighbour's, or an end of its type), and works backwards through the
//! operators to a variable. Each move keeps the earlier ones, so several conditions can meet.

use exprove_optimizer::Value;
use exprove_optimizer::internals::{NodeId, Op, Tree};

use crate::eval::{Claim, Input, Judge, Terms, in_range};
use crate::generate::{Choices, Propagation, Seeded, interesting};
use crate::reduce::MOST_PRINTED_NODES;

/// Scratch space for the search.
#[derive(Default)]
pub(super) struct Steering {
    /// Every occurrence of a node, on both sides.
    order: Vec<NodeId>,
    /// Each node that a move may change, once.
    changing: Vec<NodeId>,
    values: Propagation,
    /// By symbol.
    variables: Vec<Value>,
}

impl Steering {
    /// An input on which the sides differ. Trees with effects are left to other searches.
    pub fn search(
        &mut self,
        claim: Claim<'_>,
        terms: Terms,
        seed: u64,
        moves: u32,
    ) -> Option<Input> {
        let tree = claim.tree;
        tree.postorder_into(claim.before, &mut self.order);
        match tree.is_larger_than(claim.after, MOST_PRINTED_NODES) {
            true => self.changing = tree.distinct(&[claim.after]),
            false => tree.postorder_into(claim.after, &mut self.changing),
        }
        self.order.append(&mut self.changing);
        if !self.order.iter().all(|&id| is_plain(tree, id)) {
            return None;
        }
        let mut choices = Seeded::new(seed);
        self.variables.clear();
        self.variables
            .extend(tree.symbol_ids().map(|id| match tree[id].range {
                Some((least, most)) => choices.pick(&[least, most]),
                None => interesting(tree.type_of_symbol(id), &mut choices),
            }));
        self.changing.extend(&self.order);
        self.changing.sort_unstable();
        self.changing.dedup();
        let has_variables = self.changing.iter().any(|&id| tree[id].op == Op::Var);
        let mut judge = None;
        self.values
            .forwards(tree, &self.changing, &self.variables, terms.semantics);
        self.changing.retain(|&id| tree[id].op != Op::Const);
        for made in 1..=moves {
            if self.values.value(claim.before) != self.values.value(claim.after) {
                let judge = judge.get_or_insert_with(|| Judge::new(claim, terms));
                let input = Input::of_variables(tree.symbol_ids().zip(self.variables.clone()));
                if judge.verdict(&input).differs() {
                    return Some(judge.pin(&input));
                }
            }
            if !has_variables || made == moves {
                break;
            }
            // Many picks lead to no variable.
            if (0..8).any(|_| self.make_move(tree, &mut choices).is_some()) {
                self.values
                    .forwards(tree, &self.changing, &self.variables, terms.semantics);
            }
        }
        None
    }

    fn make_move(&mut self, tree: &Tree, choices: &mut Seeded) -> Option<()> {
        let id = choices.pick(&self.order);
        let ty = tree[id].ty;
        let goal = match choices.below(4) {
            _ if ty.is_bool() => Value::from(self.values.value(id) != Some(true.into())),
            0 => Value::zero(ty),
            1 => choices.pick(&[Value::min_of(ty), Value::max_of(ty)]),
            _ => interesting(ty, choices),
        };
        let (symbol, value) = self.values.towards(tree, id, goal, choices)?;
        in_range(&tree[symbol], value).then(|| self.variables[symbol.index()] = value)
    }
}

fn is_plain(tree: &Tree, id: NodeId) -> bool {
    match tree[id].op {
        Op::Var => !tree[tree[id].symbol()].in_memory(),
        op => op == Op::Const || op.describe().is_some(),
    }
}
