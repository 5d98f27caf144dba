use exprove_optimizer::internals::program::Flow;
use exprove_optimizer::temporaries::Definition;
use exprove_optimizer::{Allowances, Optimizer, Program, Semantics};

use super::{body_of, function};

fn eliminated(body: &str) -> (String, Vec<String>) {
    let (mut unit, mut fates) = (function(body), Vec::new());
    unit.eliminate(Allowances::NONE, None, &mut fates);
    let stayed = fates
        .iter()
        .filter(|fate| unit.tree[fate.variable].name == "t");
    let reasons = stayed
        .filter_map(|fate| Some(fate.reason?.to_string()))
        .collect();
    (body_of(&unit), reasons)
}

#[test]
fn temporaries_go() {
    for (before, after) in [
        (
            "i32 t = x + y; i32 u = t * 2; return u;",
            "return (x + y) * 2;",
        ),
        (
            "i32 t; t = x + 1; t = t * y; return t;",
            "return (x + 1) * y;",
        ),
        (
            "i32 t = 3; while (x < t) { x += t; } return x;",
            "while (x < 3) { x += 3; } return x;",
        ),
        ("i32 t = x; return t * t;", "return x * x;"),
        ("x = x + 1; return x;", "return x + 1;"),
        ("i32 t = a[x]; a[y] = t;", "a[y] = a[x];"),
        ("i32* q = a; return q[1] + *q;", "return a[1] + *a;"),
        ("i32 t = h(x); io(1); return t;", "io(1); return h(x);"),
        (
            "i32 t = x / y; i32 u = y / x; return u + t;",
            "return y / x + x / y;",
        ),
        (
            "i32 t = x * y; if (x > 0) { return t; }",
            "if (x > 0) { return x * y; }",
        ),
        (
            "i32 t = x / 2; return x > 0 ? t : 0;",
            "return x > 0 ? x / 2 : 0;",
        ),
        (
            "i32 t = 2; i32 u = x / t; io(1); return u;",
            "io(1); return x / 2;",
        ),
        (
            "i32 t = x + 1; i32 v[2] = {t}; return v[y];",
            "i32 v[2] = {x + 1}; return v[y];",
        ),
        ("i32 t = 1; return t; t++;", "i32 t; return 1; t++;"),
    ] {
        assert_eq!(eliminated(before).0, after);
    }
}

#[test]
fn temporaries_stay_and_say_why() {
    for (body, reason) in [
        (
            "i32 t = x * y; return t + t;",
            "it has several uses, and the work would be repeated",
        ),
        ("i32 t = x * y; return 0;", "it has no use"),
        ("i32 t = io(x); return t;", "it calls an impure function"),
        (
            "i32 t = x++; return t;",
            "its expression assigns to something else",
        ),
        (
            "i32 t = x + 1; x++; return t;",
            "an operand changes before the use",
        ),
        (
            "i32 t = x; return x++ + t;",
            "an operand changes before the use",
        ),
        (
            "i32 t = a[x]; *p = 0; return t;",
            "memory that it reads may change before the use",
        ),
        (
            "i32 t = g; io(0); return t;",
            "memory that it reads may change before the use",
        ),
        (
            "i32 t = *p; g = 0; return t;",
            "memory that it reads may change before the use",
        ),
        (
            "i32 t = x * y; while (g > 0) { g -= t; }",
            "the work would move into a loop",
        ),
        (
            "i32 t = x / y; io(0); return t;",
            "it may fail, and an effect comes before the use",
        ),
        (
            "i32 t = x / y; return x > 0 ? t : 0;",
            "it may fail, and its use may be skipped",
        ),
        (
            "i32 t = x / y; if (x > 0) { return t; }",
            "it may fail, and control flow lies between it and its use",
        ),
        (
            "i32 t = 1; if (x > 0) { t = 2; } return t;",
            "another definition reaches one of its uses",
        ),
        (
            "i32 t = 1; *p = (i32)(u64)&t; return t;",
            "it can be reached from outside the function",
        ),
        (
            "i32 t = 1; t += x; return t;",
            "its expression cannot stand where the variable is used",
        ),
    ] {
        let (after, reasons) = eliminated(body);
        assert_eq!((&*after, &*reasons[0]), (body, reason));
    }
}

#[test]
fn no_name_leaves_its_block() {
    for body in [
        "i32 t; { i32 u = io(0); t = u + 1; } return t;",
        "i32 t; { i32 v[2]; t = v[x]; } return t;",
        "i32 t; { static i32 n; t = n; } return t;",
        "i32 t; { pure i32 k(i32); t = k(x); } return t;",
        "i32 t; for (;;) { i32 u = io(0); t = u + 1; break; } return t;",
        "i32 t; for (;; io(t)) { i32 u = io(0); t = u + 1; continue; }",
        "i32 t; if (x > 0) { i32 u = io(0); t = u + 1; } else { return 0; } return t;",
    ] {
        assert_eq!(eliminated(body).0, body);
    }
    let inside = "i32 t; { i32 u = io(0); t = u + 1; io(t); }";
    assert_eq!(eliminated(inside).0, "{ i32 u = io(0); io(u + 1); }");
}

#[test]
fn no_name_is_captured() {
    for (before, after) in [
        (
            "i32 t = x + 1; { i32 x = io(0); return t * x; }",
            "{ i32 x_1 = io(0); return (x + 1) * x_1; }",
        ),
        ("i32 t = x; { i32 x = io(t); }", "{ i32 x_1 = io(x); }"),
        (
            "i32 t = h(g); { i32 g; i32 h; i32 g_1; return t + g + h + g_1; }",
            "{ i32 g_2; i32 h_1; i32 g_1; return h(g) + g_2 + h_1 + g_1; }",
        ),
        (
            "i32 g = io(0); i32 t = g; { extern i32 g; return t + g; }",
            "i32 g_1 = io(0); { extern i32 g; return g_1 + g; }",
        ),
    ] {
        assert_eq!(eliminated(before).0, after);
    }
}

#[test]
fn an_allowance_gains_no_operation_to_speak_of() {
    let body = "f32 t; if (x > 0) { t = nan; } else { t = 1.0; } *(f32*)p = t;";
    for (allowances, after) in [
        (Allowances::NONE, "*(f32*)p = x > 0 ? nan : 1.0;"),
        (Allowances::NNAN, body),
    ] {
        let mut unit = function(body);
        unit.eliminate(allowances, None, &mut Vec::new());
        assert_eq!(body_of(&unit), after);
    }
}

#[test]
fn chains_follow_the_control_flow() {
    let unit = function(
        "i32 t = 0; while (x > 0) { if (y > 0) { t = 1; break; } t = 2; t = 3; } return t;",
    );
    let flow = Flow::of(&unit.tree, &unit.functions[0]);
    let reaching = flow
        .table
        .chains()
        .definitions(flow.reads.last().unwrap().id);
    assert_eq!(
        reaching,
        [0, 1, 3].map(|at| Definition::Statement(flow.definitions[at].id))
    );
}

#[test]
fn folding_and_elimination_feed_each_other() {
    let text = "i32 f(i32 x) { i32 t = 2 * 3; i32 u = t + t; return (x ^ u) + u - u; }";
    let program = Program::parse("f.exp", text).unwrap();
    let optimized = program.optimize(&Optimizer::new(Semantics::WRAP).unwrap());
    assert_eq!(
        optimized.to_string(),
        "i32 f(i32 x) {\n    return x ^ 12;\n}\n"
    );
}
