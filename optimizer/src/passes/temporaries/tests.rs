//! The chains against a textbook solver, and the pass on small tables. The campaigns test it end
//! to end, through both languages.

use super::*;
use rand::{Rng, SeedableRng, rngs::StdRng};
use std::collections::BTreeSet;

fn locals<const N: usize>(table: &mut Table) -> [VariableId; N] {
    [(); N].map(|()| table.variable(Storage::Local))
}

fn compute(table: &mut Table, to: VariableId, from: &[VariableId], does: Effects) -> StatementId {
    consume(table, from);
    table.effect(does);
    table.assign(to, Value::Costly)
}

fn consume(table: &mut Table, from: &[VariableId]) {
    for &variable in from {
        table.read(variable, Place::ANY);
    }
}

fn finish(mut table: Table, from: &[VariableId]) -> Elimination {
    consume(&mut table, from);
    table.end_statement();
    table.eliminate()
}

fn continue_in_new_block(table: &mut Table) -> BlockId {
    let next = table.block();
    table.edge(table.current_block(), next);
    table.switch_to(next);
    next
}

/// Runs `body` in a block that may be skipped.
fn maybe(table: &mut Table, body: impl FnOnce(&mut Table)) {
    let before = table.current_block();
    continue_in_new_block(table);
    body(table);
    let after = continue_in_new_block(table);
    table.edge(before, after);
}

#[test]
fn chains_agree_with_iterated_sets_on_random_graphs() {
    const VARIABLES: usize = 3;
    type Facts = BTreeSet<(usize, Definition)>;
    let mut merged_uses = 0;
    for seed in 0..2000 {
        let mut rng = StdRng::seed_from_u64(seed);
        let mut table = Table::new();
        let variables: [_; VARIABLES] = locals(&mut table);
        let count = rng.random_range(1..12);
        let mut blocks = vec![table.current_block()];
        blocks.extend((1..count).map(|_| table.block()));
        let mut shapes = Vec::new();
        for &block in &blocks {
            table.switch_to(block);
            let mut body = Vec::new();
            for _ in 0..rng.random_range(0..3) {
                let [from, to] = [(); 2].map(|()| rng.random_range(0..VARIABLES));
                let at = table.read(variables[from], Place::ANY);
                body.push((at, from, table.assign(variables[to], Value::Copy), to));
            }
            let next: Vec<_> = (0..rng.random_range(0..4))
                .map(|_| rng.random_range(0..count))
                .collect();
            next.iter().for_each(|&to| table.edge(block, blocks[to]));
            let handler = rng.random_bool(0.2).then(|| rng.random_range(0..count));
            handler.inspect(|&to| table.guard(block, blocks[to]));
            shapes.push((body, next, handler));
        }

        let mut facts_in = vec![Facts::new(); count];
        facts_in[0].extend((0..VARIABLES).map(|variable| (variable, Definition::Entry)));
        let mut expected = vec![Vec::new(); table.uses.len()];
        loop {
            let before = facts_in.clone();
            for (facts, (body, next, handler)) in before.iter().zip(&shapes) {
                let mut facts = facts.clone();
                handler.inspect(|&to| facts_in[to].extend(&facts));
                for &(at, from, statement, to) in body {
                    if facts.is_empty() {
                        break;
                    }
                    let reaching = facts.iter().filter(|fact| fact.0 == from);
                    expected[at.index()] = reaching.map(|fact| fact.1).collect();
                    facts.retain(|fact| fact.0 != to);
                    facts.insert((to, Definition::Statement(statement)));
                    handler.inspect(|&to| facts_in[to].extend(&facts));
                }
                next.iter().for_each(|&to| facts_in[to].extend(&facts));
            }
            if facts_in == before {
                break;
            }
        }

        let (chains, result) = (table.chains(), table.eliminate());
        for &(at, _, statement, to) in shapes.iter().flat_map(|shape| &shape.0) {
            assert_eq!(chains.definitions(at), expected[at.index()], "seed {seed}");
            merged_uses += usize::from(expected[at.index()].len() > 1);
            let reached: Vec<_> = (0..expected.len())
                .filter(|&at| expected[at].contains(&Definition::Statement(statement)))
                .map(UseId::new)
                .collect();
            assert_eq!(
                chains.uses(statement, variables[to]),
                reached,
                "seed {seed}"
            );
            if let Some(source) = result.substitute(at) {
                assert_eq!(expected[at.index()], [Definition::Statement(source)]);
            }
            let all_replaced = reached.iter().all(|&at| result.substitute(at).is_some());
            let is_dead = all_replaced && !reached.is_empty();
            assert_eq!(result.is_dropped(statement), is_dead, "seed {seed}");
        }
    }
    assert!(merged_uses > 1000);
}

#[test]
fn traps_may_swap_but_errors_may_not() {
    for (does, swapped, reason) in [
        (Effects::TRAP, true, None),
        (Effects::ERROR, false, None),
        (Effects::CALL, false, None),
        (Effects::ERROR, true, Some(Reason::ErrorBetween)),
    ] {
        let mut table = Table::new();
        let [x, t, u] = locals(&mut table);
        let first = compute(&mut table, t, &[x], does);
        let second = compute(&mut table, u, &[x], does);
        let result = finish(table, &if swapped { [u, t] } else { [t, u] });
        assert_eq!(result.reason(first), reason);
        assert!(result.is_dropped(second));
    }
}

#[test]
fn an_operand_is_watched_through_a_chain_and_a_branch() {
    let mut table = Table::new();
    let [x, t, u] = locals(&mut table);
    compute(&mut table, x, &[], Effects::NONE);
    consume(&mut table, &[x]);
    let inner = compute(&mut table, t, &[x], Effects::NONE);
    let outer = compute(&mut table, u, &[t], Effects::NONE);
    maybe(&mut table, |table| _ = table.assign(x, Value::Constant));
    let result = finish(table, &[u]);
    assert!(result.is_dropped(inner));
    assert_eq!(result.reason(outer), Some(Reason::OperandChanges));
}

#[test]
fn a_variable_that_feeds_itself_folds_away() {
    let mut table = Table::new();
    let [x] = locals(&mut table);
    for _ in 0..3 {
        compute(&mut table, x, &[x], Effects::ERROR);
    }
    assert_eq!(finish(table, &[x]).dropped().count(), 3);
}

#[test]
fn only_harmless_work_leaves_its_block() {
    for (does, between, reason) in [
        (Effects::NONE, Effects::CALL, None),
        (Effects::LOAD, Effects::OUTPUT, None),
        (Effects::LOAD, Effects::STORE, Some(Reason::MemoryChanges)),
        (Effects::TRAP, Effects::NONE, Some(Reason::OtherBlock)),
    ] {
        let mut table = Table::new();
        let [t] = locals(&mut table);
        let definition = compute(&mut table, t, &[], does);
        maybe(&mut table, |table| {
            table.effect(between);
            table.end_statement();
        });
        assert_eq!(finish(table, &[t]).reason(definition), reason);
    }
}

#[test]
fn only_cheap_values_enter_a_loop() {
    let mut table = Table::new();
    let [x, costly, constant, copy] = locals(&mut table);
    let work = compute(&mut table, costly, &[x], Effects::NONE);
    table.assign(constant, Value::Constant);
    consume(&mut table, &[x]);
    table.assign(copy, Value::Copy);
    let body = continue_in_new_block(&mut table);
    table.edge(body, body);
    let result = finish(table, &[costly, constant, copy, constant, copy]);
    assert_eq!(result.reason(work), Some(Reason::IntoLoop));
    assert_eq!(result.dropped().count(), 2);
    assert_eq!(result.substitutions().count(), 4);
}

#[test]
fn a_barrier_keeps_what_comes_before_it() {
    let mut table = Table::new();
    let [t, u] = locals(&mut table);
    let before = table.assign(t, Value::Constant);
    consume(&mut table, &[t]);
    table.end_statement();
    maybe(&mut table, |table| {
        table.barrier();
        table.end_statement();
    });
    let after = table.assign(u, Value::Constant);
    let result = finish(table, &[u]);
    assert_eq!(result.reason(before), Some(Reason::Barrier));
    assert!(result.is_dropped(after));
}

#[test]
fn a_long_chain_is_cut_into_trees_of_bounded_height() {
    let mut table = Table::new();
    let [x, mut last] = locals(&mut table);
    for _ in 0..256 * 400 {
        let [next] = locals(&mut table);
        compute(&mut table, next, &[last, x], Effects::ERROR);
        last = next;
    }
    assert_eq!(finish(table, &[last]).dropped().count(), 255 * 400);
}

#[test]
fn safety_conditions_are_found_by_name() {
    for safety in internals::Safety::ALL {
        assert_eq!(internals::Safety::from_name(safety.name()), Some(safety));
    }
}
