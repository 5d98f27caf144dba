//! Matches the parts of one rule against those of another, as the engine would.

use exprove_optimizer::internals::{NodeId, Op, Tree, matches_only_constants};

/// Nested commutative operators have exponentially many ways to match.
const MOST_STEPS: usize = 20_000;
const MOST_MATCHES: usize = 16;

/// For each symbol of a pattern, the node of the subject that it stands for.
pub type Bindings = Vec<Option<NodeId>>;

/// The ways in which each node of `pattern` matches its partner in `subject`, all at once.
pub fn matches(pattern: &Tree, subject: &Tree, pairs: &[(NodeId, NodeId)]) -> Vec<Bindings> {
    let fits = |&(part, against): &(NodeId, NodeId)| {
        let (part, against) = (&pattern[part], &subject[against]);
        part.ty == against.ty && (part.op == Op::Var || part.same_head(against))
    };
    if !pairs.iter().all(fits) {
        return Vec::new();
    }
    let mut found = Vec::new();
    let mut attempts = vec![(pairs.to_vec(), vec![None; pattern.symbols().len()])];
    for _ in 0..MOST_STEPS {
        let Some((mut pending, mut bindings)) =
            attempts.pop().filter(|_| found.len() < MOST_MATCHES)
        else {
            break;
        };
        let Some((part, against)) = pending.pop() else {
            found.push(bindings);
            continue;
        };
        if !fits(&(part, against)) {
            continue;
        }
        if pattern[part].op == Op::Var {
            let symbol = pattern[part].symbol();
            let bound = *bindings[symbol.index()].get_or_insert(against);
            let suits =
                !matches_only_constants(&pattern[symbol].name) || is_constant(subject, against);
            if !suits || !subject.same(bound, against) {
                continue;
            }
        }
        let (parts, operands) = (
            pattern.operands(part).iter().copied(),
            subject.operands(against).iter().copied(),
        );
        if matches!(pattern[part].op, Op::Binary(op) if op.commutes()) {
            let turned = parts.clone().zip(operands.clone().rev());
            attempts.push((
                pending.iter().copied().chain(turned).collect(),
                bindings.clone(),
            ));
        }
        pending.extend(parts.zip(operands));
        attempts.push((pending, bindings));
    }
    found
}

/// Whether this part of a rule is a constant wherever the rule matches.
pub fn is_constant(tree: &Tree, id: NodeId) -> bool {
    match tree[id].op {
        Op::Const => true,
        Op::Var => matches_only_constants(&tree[tree[id].symbol()].name),
        _ => false,
    }
}

/// Copies a part of a rule into another tree, with its bindings in place of its variables.
pub fn substitute(
    pattern: &Tree,
    root: NodeId,
    tree: &mut Tree,
    bindings: &Bindings,
) -> Option<NodeId> {
    let mut stack: Vec<NodeId> = Vec::new();
    for id in pattern.postorder(root) {
        let operands = stack.split_off(stack.len() - pattern.operands(id).len());
        stack.push(match pattern[id].op {
            Op::Var => bindings[pattern[id].symbol().index()]?,
            _ => tree.like(pattern[id], &operands),
        });
    }
    stack.pop()
}
