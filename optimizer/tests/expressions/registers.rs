use std::collections::HashMap;

use exprove_optimizer::{Expr, Node};

/// The fewest registers over every order of loads and operations. `done` has a bit for each node
/// whose value was made; that value holds a register until its user is done.
fn fewest_registers(operands: &[Vec<usize>], done: u32, known: &mut HashMap<u32, u32>) -> u32 {
    let is_done = |node: usize| done >> node & 1 == 1;
    let is_used = |node: usize| {
        (0..operands.len()).any(|user| is_done(user) && operands[user].contains(&node))
    };
    let live = (0..operands.len())
        .filter(|&node| is_done(node) && !is_used(node))
        .count() as u32;
    if is_done(operands.len() - 1) {
        return live;
    }
    if let Some(&fewest) = known.get(&done) {
        return fewest;
    }
    let is_ready = |&node: &usize| {
        let mut each = operands[node].iter().enumerate();
        let may_stay_in_memory =
            |position: usize, operand: usize| position == 1 && operands[operand].is_empty();
        !is_done(node)
            && !is_used(node)
            && each.all(|(position, &operand)| {
                is_done(operand) || may_stay_in_memory(position, operand)
            })
    };
    let choices = (0..operands.len()).filter(is_ready);
    let fewest = choices
        .map(|node| fewest_registers(operands, done | 1 << node, known))
        .min()
        .unwrap()
        .max(live);
    known.insert(done, fewest);
    fewest
}

fn operand_lists(root: Node<'_>) -> Vec<Vec<usize>> {
    let mut stack = Vec::new();
    let list = |(index, node): (usize, Node<'_>)| {
        let operands = stack.split_off(stack.len() - node.operands().len());
        stack.push(index);
        operands
    };
    root.postorder().enumerate().map(list).collect()
}

#[test]
fn the_count_is_the_brute_force_minimum_for_every_small_shape() {
    let mut by_size: Vec<Vec<String>> = vec![vec![], vec!["x".to_owned()]];
    for size in 2..=15 {
        // Past nine nodes, only the shapes without unary operators.
        let unary = by_size[size - 1].iter().map(|inner| format!("~({inner})"));
        let pairs = (1..size - 1).flat_map(|left| {
            let rights = &by_size[size - 1 - left];
            by_size[left]
                .iter()
                .flat_map(move |a| rights.iter().map(move |b| format!("({a}) - ({b})")))
        });
        by_size.push(
            unary
                .chain(pairs)
                .filter(|text| size <= 9 || !text.contains('~'))
                .collect(),
        );
    }
    let mut most = 0;
    for text in by_size.concat() {
        let expr = Expr::parse(&text).unwrap();
        assert_eq!(
            expr.registers(),
            fewest_registers(&operand_lists(expr.node()), 0, &mut HashMap::new()),
            "{text}"
        );
        most = most.max(expr.registers());
    }
    assert_eq!(most, 3);
}
