use exprove_optimizer::internals::ordering;
use exprove_optimizer::{Allowances, Expr, Optimizer, RuleSet, Semantics};

fn with_rules(rules: &str) -> Optimizer {
    let rules = RuleSet::parse("test.rules", rules).unwrap();
    Optimizer::without_builtin(Semantics::WRAP)
        .unwrap()
        .trust_rules(&rules)
        .unwrap()
}

#[track_caller]
fn assert_gives(optimizer: &Optimizer, cases: &[(&str, &str)]) {
    for (before, after) in cases {
        let expr = Expr::parse(before).unwrap();
        let expected = if after.is_empty() {
            expr.to_string()
        } else {
            after.to_string()
        };
        assert_eq!(optimizer.optimize(&expr).to_string(), expected, "{before}");
    }
}

#[test]
fn a_rule_fires_at_its_types_and_either_way_round() {
    let optimizer = with_rules("rule r(x, y, C: unsigned): (x + y) * C + x => y");
    assert_gives(
        &optimizer,
        &[
            ("u8 a, b; b + 3 * (a + b)", "a"),
            ("u8 a, b; b + a * (a + b)", ""),
            ("(a + b) * 3 + a", ""),
            ("u7 a, b; (a + b) * 3 + a", ""),
        ],
    );
}

#[test]
fn a_guard_must_be_shown_true_and_unable_to_trap() {
    let optimizer = with_rules("rule r(x, y: unsigned): x - y => x if 1 / y <= 1");
    assert_gives(
        &optimizer,
        &[("u8 a, b; a - (b | 1)", "a"), ("u8 a, b; a - b", "")],
    );
}

#[test]
fn a_subtree_that_traps_or_writes_is_not_dropped() {
    let optimizer = with_rules("rule r(x: int): x * 0 => 0");
    assert_gives(
        &optimizer,
        &[
            ("x / 3 * 0", "0"),
            ("pure i32 g(i32); g(x) * 0", "0"),
            ("x / y * 0", ""),
            ("f(x) * 0", ""),
            ("x++ * 0", ""),
        ],
    );
}

#[test]
fn a_subtree_that_writes_is_not_copied() {
    let optimizer = with_rules("rule r(x: int): x * 2 => x + x");
    assert_gives(
        &optimizer,
        &[("x / y * 2", "x / y + x / y"), ("f(x) * 2", "")],
    );
}

#[test]
fn subtrees_change_places_only_if_they_commute() {
    let optimizer = with_rules("rule r(x, y: int): x > y => y < x");
    assert_gives(
        &optimizer,
        &[
            ("f(x) > y", "y < f(x)"),
            ("x / y > y / x", "y / x < x / y"),
            ("f(x) > g(y)", ""),
            ("f(x) > 1 / y", ""),
            ("static i32 y; f(x) > y", ""),
            ("(y = 1) > y", ""),
        ],
    );
}

#[test]
fn the_order_is_that_of_the_match_and_not_of_the_rule() {
    let optimizer = with_rules("rule r(x, y: int): x + -y => x - y");
    assert_gives(
        &optimizer,
        &[("f() + -g()", "f() - g()"), ("-g() + f()", "")],
    );
}

#[test]
fn two_matches_are_not_equal_across_a_write() {
    let optimizer = with_rules("rule r(x, y: int): x + y - x => y");
    assert_gives(
        &optimizer,
        &[
            ("a + (b = 5) - a", "b = 5"),
            ("a + (a = 5) - a", ""),
            ("i32* p; *p + f() - *p", ""),
        ],
    );
}

#[test]
fn a_subtree_that_traps_keeps_its_condition() {
    let optimizer = with_rules("rule r(p, q: bool): p && q => p & q");
    assert_gives(
        &optimizer,
        &[
            ("x / y > 1 && y != 0", "x / y > 1 & y != 0"),
            ("y != 0 && x / y > 1", ""),
        ],
    );
}

#[test]
fn a_trap_of_the_rule_does_not_cross_a_write() {
    let optimizer = with_rules("rule r(x, y, z: int): x / y - z => -z + x / y");
    assert_gives(
        &optimizer,
        &[("x / 3 - f()", "-f() + x / 3"), ("x / y - f()", "")],
    );
}

#[test]
fn an_allowance_says_nothing_of_a_new_node() {
    let rules = "rule factor(a, b, c: int): a * b + a * c => a * (b + c)
        rule grows(a, b, c: signed): a * (b + c) > 0 => true needs no-overflow";
    let optimizer = with_rules(rules).allow(Allowances::NO_OVERFLOW).unwrap();
    assert_gives(
        &optimizer,
        &[
            ("a * (b + c) > 0", "true"),
            ("a * b + a * c > 0", "a * (b + c) > 0"),
        ],
    );
}

#[test]
fn an_operation_of_the_rule_excuses_no_constant_of_the_input() {
    let rules = "rule wraps(x: signed): x + (MAX + 1) => x needs no-overflow
        rule pole(c: bool, y: float): c ? 1.0 / 0.0 : y => y needs ninf
        rule plain(x: int): x >> width(T) - 1 => 0";
    let optimizer = with_rules(rules).allow(Allowances::ALL).unwrap();
    assert_gives(
        &optimizer,
        &[
            ("x + MIN", ""),
            ("f64 y; x < 0 ? inf : y", ""),
            ("x >> 31", "0"),
        ],
    );
}

#[test]
fn a_long_chain_of_quotients_comes_to_an_end() {
    let optimizer = Optimizer::new(Semantics::WRAP)
        .unwrap()
        .allow(Allowances::REASSOC)
        .unwrap();
    let chain = Expr::parse(&format!("f64 a, b, c; a{}", " / b * c".repeat(2000))).unwrap();
    assert!(optimizer.explain(&chain).is_complete());
}

#[test]
fn a_mark_is_lost_where_its_node_is_speculated() {
    let rules = "rule eager(p, q: bool): p && q => p & q
        rule same(c: bool, x: any): c ? x : x => x
        rule zero(x: int): x * 0 => 0";
    let optimizer = with_rules(rules).allow(Allowances::NO_DIV_ZERO).unwrap();
    let cases = [
        ("x / y * 0", "0"),
        ("y != 0 && x / y > 1", ""),
        ("(y != 0 ? x / y : x / y) * 0", "x / y * 0"),
    ];
    assert_gives(&optimizer, &cases);
}

#[test]
fn rules_that_loop_or_grow_run_out_of_fuel() {
    for rules in [
        "rule r(x, y: int): x + y => y + x",
        "rule r(x: int): x => -x",
        "rule r(x, y: int): x + y => (x + y) * (x + y)",
        "rule r(x, y: int): x + y => x * x + y",
    ] {
        let explanation = with_rules(rules).explain(&Expr::parse("a + b").unwrap());
        assert!(
            !explanation.is_complete() && explanation.result().size() < 10_000,
            "{rules}"
        );
    }
}

#[test]
fn depth_does_not_use_the_stack() {
    const DEPTH: usize = 50_000;
    let optimizer = Optimizer::new(Semantics::WRAP).unwrap();
    let run = move || {
        for (open, close, size) in [
            ("-(", ")", 1),
            ("x + (", ")", 3),
            ("f(", ")", DEPTH + 1),
            ("(", " + 1) * 1", 3),
            ("x < 0 ? y : (", ") / z", 7 * DEPTH + 1),
        ] {
            let result = optimizer.optimize(
                &Expr::parse(&(open.repeat(DEPTH) + "x" + &close.repeat(DEPTH))).unwrap(),
            );
            assert_eq!(
                Expr::parse(&result.to_string()).unwrap().size(),
                size,
                "{open}"
            );
        }
    };
    std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(run)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn the_ordering_takes_the_built_in_rules_and_refuses_others() {
    for rule in Optimizer::new(Semantics::WRAP).unwrap().rules() {
        assert_eq!(ordering::check_rule(rule), Ok(()), "{}", rule.name);
    }
    for text in [
        "x + y => y + x",
        "-(x * y) => -x * y",
        "(x / y) * 2 => x + x",
    ] {
        let rules = RuleSet::parse("test.rules", &format!("rule r(x, y: int): {text}")).unwrap();
        assert!(ordering::check_rule(&rules.rules()[0]).is_err(), "{text}");
    }
}
