//! A tree reduced to labels, for a report to draw.

use exprove_optimizer::internals::{NodeId, Op, Tree, Unary};
use serde::{Deserialize, Serialize};

/// A larger tree is cut short: nobody could read its drawing.
const MOST_NODES: usize = 200;

/// Nodes in preorder.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outline(pub Vec<OutlineNode>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OutlineNode {
    pub label: String,
    pub depth: usize,
    /// Whether it belongs to the wrong step.
    pub marked: bool,
}

impl Outline {
    /// The expression at `root`, with each subtree that is written like `marked` marked.
    pub fn of(tree: &Tree, root: NodeId, marked: Option<NodeId>) -> Outline {
        let mut nodes = Vec::new();
        let mut pending = vec![(root, 0, false)];
        while let Some((id, depth, inside)) = pending.pop() {
            let marked = inside || marked.is_some_and(|step| tree.same(step, id));
            let operands = tree.operands(id);
            let cut = !operands.is_empty() && nodes.len() + pending.len() >= MOST_NODES;
            let label = if cut { "…".into() } else { label(tree, id) };
            nodes.push(OutlineNode {
                label,
                depth,
                marked,
            });
            if !cut {
                pending.extend(operands.iter().rev().map(|&id| (id, depth + 1, marked)));
            }
        }
        Outline(nodes)
    }
}

fn label(tree: &Tree, id: NodeId) -> String {
    let node = &tree[id];
    match node.op {
        Op::Const => node.value().to_string(),
        Op::Var => tree[node.symbol()].name.to_string(),
        Op::Address if node.offset().bits() == 0 => format!("&{}", tree[node.symbol()].name),
        Op::Address => format!("&{} + {}", tree[node.symbol()].name, node.offset()),
        Op::Call => format!("{}()", tree[node.symbol()].name),
        Op::Unary(Unary::Cast) => format!("({})", node.ty),
        Op::Unary(Unary::Bitcast) => format!("bitcast<{}>", node.ty),
        Op::Unary(op) => op.spelling().into(),
        Op::Binary(op) => op.spelling().into(),
        Op::Update(op) => format!("{}=", op.spelling()),
        Op::Increment(op) if op.is_postfix() => format!("post {}", op.spelling()),
        Op::Increment(op) => format!("pre {}", op.spelling()),
        Op::AndThen => "&&".into(),
        Op::OrElse => "||".into(),
        Op::Select => "?:".into(),
        Op::Load => "load".into(),
        Op::Reference => "&".into(),
        Op::Assign => "=".into(),
        Op::Machine(index) => tree.machine().ops[usize::from(index)].name.into(),
    }
}
