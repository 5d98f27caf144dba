//! The simplifications that a peer finds in exprove's results.

use std::collections::BTreeMap;

use exprove_optimizer::Expr;
use exprove_optimizer::internals::{NodeId, Op, Tree, print_typed};

use crate::contender::{Contender, Exprove};

const SHOWN: usize = 40;

/// Lists the smallest subtrees that the peer shrinks, grouped by their top two levels.
pub fn print(title: &str, ours: &mut Exprove, peer: &mut impl Contender, trees: &[Expr]) {
    // By outline: how many there were, and the smallest with its size.
    let mut groups: BTreeMap<String, (usize, (usize, String))> = BTreeMap::new();
    for expr in trees {
        let mut subject = (expr.tree().clone(), expr.root());
        ours.optimize(&mut subject);
        let (tree, root) = &subject;
        let mut shrunk = |id: NodeId| {
            let mut theirs = peer.prepare(tree, id)?;
            peer.optimize(&mut theirs);
            (peer.size(&theirs) < tree.size(id)).then(|| (id, peer.text(&theirs)))
        };
        let Some((id, result)) =
            shrunk(*root).and_then(|_| tree.postorder(*root).into_iter().find_map(&mut shrunk))
        else {
            continue;
        };
        let example = (
            tree.size(id),
            format!("{}  =>  {result}", print_typed(tree, id)),
        );
        let (count, smallest) = groups
            .entry(outline(tree, id, 2))
            .or_insert((0, example.clone()));
        *count += 1;
        *smallest = example.min(smallest.clone());
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_by_key(|group| std::cmp::Reverse(group.0));
    let total: usize = groups.iter().map(|group| group.0).sum();
    println!("\n{title} on {total} of {} trees", trees.len());
    for (count, (_, example)) in groups.iter().take(SHOWN) {
        println!("{count:5}  {example}");
    }
}

fn outline(tree: &Tree, id: NodeId, depth: usize) -> String {
    match tree[id].op {
        op @ (Op::Unary(_) | Op::Binary(_)) if depth > 0 => {
            let operands = tree
                .operands(id)
                .iter()
                .map(|&operand| outline(tree, operand, depth - 1));
            format!("{op:?}({})", operands.collect::<String>())
        }
        Op::Const if depth > 0 => "C".into(),
        _ => "_".into(),
    }
}
