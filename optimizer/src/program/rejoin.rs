//! Puts back the expressions that three-address code has to spell as control flow.

use super::effects::mentions;
use super::flow::as_definition;
use super::{Line, Statement};
use crate::ir::{Allowances, NodeId, Op, Tree, Unary, Value};

/// Gives whether anything changed.
pub(super) fn rejoin(tree: &mut Tree, body: &mut Vec<Line>, allowances: Allowances) -> bool {
    // These would assume of a `?:` what they do not assume of an `if`.
    let takes_floats =
        !allowances.contains(Allowances::NNAN) && !allowances.contains(Allowances::NINF);
    let mut kept = 0;
    for at in 0..body.len() {
        body[kept] = body[at];
        kept += 1;
        if body[at].statement == Statement::End
            && let Some((length, joined)) =
                choice(tree, &body[..kept], takes_floats).or(test(tree, &body[..kept]))
        {
            kept -= length - 1;
            body[kept - 1].statement = joined;
        }
    }
    let changed = kept < body.len();
    body.truncate(kept);
    changed
}

fn last<const N: usize>(lines: &[Line]) -> Option<[Statement; N]> {
    Some(lines.last_chunk()?.map(|line| line.statement))
}

/// `T t; if (c) t = a; else t = b;` is `T t = c ? a : b;`.
fn choice(tree: &mut Tree, lines: &[Line], takes_floats: bool) -> Option<(usize, Statement)> {
    use Statement::*;
    let [Declare(variable, None), If(test), first, Else, second, End] = last(lines)? else {
        return None;
    };
    let arm = |statement| as_definition(tree, statement).filter(|found| found.0 == variable);
    let (then, otherwise) = (arm(first)?.1, arm(second)?.1);
    if tree[then].ty.is_float() && !takes_floats {
        return None;
    }
    let names_it = |root: NodeId| mentions(tree, root, variable);
    if tree[variable].in_memory() || [test, then, otherwise].into_iter().any(names_it) {
        return None;
    }
    let is = |id: NodeId, truth: bool| tree[id].constant() == Some(Value::from(truth));
    let value = if is(otherwise, false) {
        tree.push(Op::AndThen, tree[test].ty, &[test, then])
    } else if is(then, true) {
        tree.push(Op::OrElse, tree[test].ty, &[test, otherwise])
    } else {
        tree.select(test, then, otherwise)
    };
    Some((6, Declare(variable, Some(value))))
}

/// `for (;;) { if (!c) break;` is `while (c) {`.
fn test(tree: &Tree, lines: &[Line]) -> Option<(usize, Statement)> {
    use Statement::*;
    let [Loop(None), If(stop), Break, End] = last(lines)? else {
        return None;
    };
    (tree[stop].op == Op::Unary(Unary::Not)).then(|| (4, Loop(Some(tree[stop].operand(0)))))
}
