use exprove_optimizer::Allowances;

use super::{body_of, function};

fn lowered(body: &str) -> String {
    let mut unit = function(body);
    unit.lower().unwrap();
    body_of(&unit)
}

#[test]
fn one_operation_a_statement() {
    for (before, after) in [
        ("x = x * y + 1;", "i32 tmp1 = x * y; x = tmp1 + 1;"),
        ("i32 tmp1 = -x + 1;", "i32 tmp2 = -x; i32 tmp1 = tmp2 + 1;"),
        (
            "a[x + 1] += p[y];",
            "i32 tmp1 = x + 1; i32 tmp2 = p[y]; a[tmp1] += tmp2;",
        ),
        (
            "return io(h(x));",
            "i32 tmp1 = h(x); i32 tmp2 = io(tmp1); return tmp2;",
        ),
        ("p = p + x + 1;", "i32* tmp1 = p + x; p = tmp1 + 1;"),
        (
            "i32 v[3] = {1, -x, y};",
            "i32 v[3] = {1}; i32 tmp1 = -x; v[1] = tmp1; v[2] = y;",
        ),
    ] {
        assert_eq!(lowered(before), after);
    }
}

#[test]
fn effects_keep_their_order() {
    for (before, after) in [
        ("y = x + (x = 5);", "i32 tmp1 = x; x = 5; y = tmp1 + x;"),
        (
            "y = g + io(0);",
            "i32 tmp1 = g; i32 tmp2 = io(0); y = tmp1 + tmp2;",
        ),
        (
            "a[x] = x++;",
            "i32 tmp1 = x; i32 tmp2 = x; x++; a[tmp1] = tmp2;",
        ),
        (
            "*p += io(0);",
            "i32 tmp1 = *p; i32 tmp2 = io(0); i32 tmp3 = tmp1 + tmp2; *p = tmp3;",
        ),
    ] {
        assert_eq!(lowered(before), after);
    }
}

#[test]
fn short_circuits_and_loop_tests_become_branches() {
    for (before, after) in [
        (
            "bool b = y != 0 && x / y > 1;",
            "bool tmp1 = y != 0; bool tmp2; if (tmp1) { i32 tmp3 = x / y; tmp2 = tmp3 > 1; } \
             else { tmp2 = false; } bool b = tmp2;",
        ),
        (
            "for (; x < y; x = x * 2 + 1) { continue; }",
            "for (;;) { bool tmp1 = x < y; if (!tmp1) { break; } i32 tmp2 = x * 2; x = tmp2 + 1; \
             continue; i32 tmp3 = x * 2; x = tmp3 + 1; }",
        ),
    ] {
        assert_eq!(lowered(before), after);
    }
}

#[test]
fn elimination_undoes_lowering() {
    for body in [
        "return (x + y) * (x - y) / h(x % y);",
        "a[x & 7] = a[y & 7] + *p * g;",
        "if (y != 0 && x / y > 1 || !(x < 0)) { return x > y ? x - y : y > 0 ? 1 / x : 0; }",
        "for (i32 i = 0; i < x && p[i] != 0; i++) { g += p[i] * 2; }",
        "if (x < 0) { return -1; } else if (x > y + 1) { return 1; } else { return 0; }",
    ] {
        let mut unit = function(body);
        assert!(!unit.lower().unwrap().is_empty());
        unit.eliminate(Allowances::NONE, None, &mut Vec::new());
        assert_eq!(body_of(&unit), body);
    }
}
