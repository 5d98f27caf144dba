//! What counts as the same, and what is excused.

use exprove_harness::internals::eval::{Excuse, Input, Judge, Terms, Verdict};
use exprove_optimizer::internals::Rewrite;

use super::{pairs, rewrite, terms};

fn verdict(claim: &Rewrite, terms: Terms, input: &str) -> String {
    let input = Input::from_pairs(&claim.tree, pairs(input)).unwrap();
    match Judge::new(claim, terms).verdict(&input) {
        Verdict::Same => "same".to_owned(),
        Verdict::Differs(_) => "differs".to_owned(),
        Verdict::Excused(Excuse::Allowance(allowance)) => allowance.to_string(),
        Verdict::Excused(excuse) => format!("{excuse:?}").to_lowercase(),
    }
}

/// Each row has a rewrite, terms, an input and the verdict.
fn check(variables: &str, table: &[[&str; 4]]) {
    for [text, how, input, expected] in table {
        let found = verdict(&rewrite(variables, text), terms(how), input);
        assert_eq!(found, *expected, "{text} under {how} on {input}");
    }
}

#[test]
fn integers() {
    check(
        "x:i8, r:i8=1..9",
        &[
            ["x + 1 > x => true", "wrap", "x = 127", "differs"],
            [
                "x + 1 > x => true",
                "wrap no-overflow",
                "x = 127",
                "no-overflow",
            ],
            ["x + 1 > x => true", "c", "x = 127", "undefined"],
            [
                "true => x + 1 > x",
                "wrap no-overflow",
                "x = 127",
                "differs",
            ],
            ["true => x + 1 > x", "c unbounded", "x = 127", "unbounded"],
            ["x => x + 1 - 1", "c", "x = 127", "differs"],
            ["x << 1 => 0", "wrap no-overflow", "x = -64", "differs"],
            ["x << 1 => 0", "wrap no-overflow", "x = 64", "no-overflow"],
            ["x / x => 1", "wrap", "x = 0", "differs"],
            ["x / x => 1", "wrap no-div-zero", "x = 0", "no-div-zero"],
            ["x / x => 5 % x", "wrap", "x = 0", "same"],
            ["x / x => 1 if x != 0", "wrap", "x = 0", "guard"],
            ["x => 1 if 1 / x == 0", "wrap no-div-zero", "x = 0", "guard"],
            [
                "x => 1 if x + 1 < x",
                "wrap no-overflow",
                "x = 127",
                "differs",
            ],
            ["r / r => 1", "wrap", "r = 0", "impossible"],
        ],
    );
}

#[test]
fn floats() {
    check(
        "x:f32, y:f32",
        &[
            ["x + 0.0 => x", "wrap", "x = -0.0", "differs"],
            ["x + 0.0 => x", "wrap nsz", "x = -0.0", "nsz"],
            ["1.0 / (x + 0.0) => 1.0 / x", "wrap nsz", "x = -0.0", "nsz"],
            ["x => 1.0 / x", "wrap nsz", "x = 0.0", "differs"],
            ["y = x + 0.0 => y = x", "wrap nsz", "x = -0.0", "nsz"],
            ["x - x => 0.0", "wrap nnan", "x = inf", "nnan"],
            ["x - x => 0.0", "wrap ninf", "x = nan", "differs"],
            ["x => 0.0", "wrap nnan", "x = nan", "differs"],
            ["-x => x", "wrap", "x = nan", "same"],
            [
                "(i8)x => 0",
                "go",
                "x = 999.0; unspecified 1 = (i8)1",
                "unspecified",
            ],
            ["0 => (i8)x", "go", "x = 999.0", "unspecified"],
            [
                "0 => (i8)x",
                "go",
                "x = 999.0; unspecified 1 = (i8)1",
                "differs",
            ],
            [
                "true => bitcast<u32>(x) != 0",
                "go",
                "x = nan; unspecified 1 = (u32)0",
                "unspecified",
            ],
        ],
    );
}

#[test]
fn reassociation_is_judged_over_the_reals() {
    let [how, lossy] = ["wrap reassoc", "x = 1e30; y = 1.0"];
    check(
        "x:f32, y:f32",
        &[
            ["x + y - x => y", "wrap", lossy, "differs"],
            ["x + y - x => y", how, lossy, "reassoc"],
            ["x + y - x => y + 1e-7", how, lossy, "differs"],
            ["x => x * x / x", how, lossy, "reassoc"],
            ["x => x * y / y", how, "x = 1.0; y = 0.0", "differs"],
            ["x * y / y => x", how, "x = 1.0; y = 0.0", "nsz"],
            ["x / 3.0 => x * 0.33333334", how, "x = 5.0", "differs"],
            ["sqrt(x + y - x) => sqrt(y)", how, lossy, "reassoc"],
            ["sqrt(x) * sqrt(x) => x", how, "x = 2.0", "differs"],
            ["y = x + y - x => y = y", how, "x = 1e8; y = 9.0", "reassoc"],
            ["x => x + inf", how, lossy, "differs"],
        ],
    );
}

#[test]
fn effects() {
    check(
        "p:i32*, q:i32*, g:static i32, k:static i32, f:i32(i32), h:pure i32(i32)",
        &[
            ["f(x) * 0 => 0", "wrap", "", "differs"],
            ["h(x) * 0 => 0", "wrap", "h(0) = 3", "same"],
            ["f(1) + f(2) => f(2) + f(1)", "wrap", "", "differs"],
            ["g + f(1) => f(1) + g", "wrap", "", "same"],
            [
                "g + f(1) => f(1) + g",
                "wrap",
                "g after call 1 = 1",
                "differs",
            ],
            [
                "(g = 1) + f(1) => f(1) + (g = 1)",
                "wrap",
                "g after call 1 = 1",
                "differs",
            ],
            ["(x = 1) + f(1) => f(1) + (x = 1)", "wrap", "", "same"],
            ["(x = 1) + 1 / y => 1 / y + (x = 1)", "wrap", "", "differs"],
            [
                "(*p = 1) + *q => *q + (*p = 1)",
                "wrap",
                "p = 8; q = 12",
                "same",
            ],
            [
                "(*p = 1) + *q => *q + (*p = 1)",
                "wrap",
                "p = 9; q = 8",
                "differs",
            ],
            ["*p = 5 => 5", "wrap", "*p = 5", "same"],
            ["*p = 5 => 5", "wrap", "*p = 4", "differs"],
            ["g => k", "wrap", "&g = 8; &k = 11", "impossible"],
            ["g => 1", "wrap", "&g = 0", "impossible"],
            ["g => 1", "wrap", "&g = 0xfffffffffffffffd", "impossible"],
            ["g => 1", "wrap", "&g = 0xfffffffffffffffc", "differs"],
        ],
    );
}

#[test]
fn a_step_may_rely_on_marked_nodes_alone() {
    let mut claim = rewrite("x:i8", "x + 1 > x => true");
    let marked_only = Terms {
        marked_only: true,
        ..terms("wrap no-overflow")
    };
    claim.tree.set_mark(claim.before, true);
    assert_eq!(verdict(&claim, marked_only, "x = 127"), "differs");
    claim
        .tree
        .set_mark(claim.tree[claim.before].operand(0), true);
    assert_eq!(verdict(&claim, marked_only, "x = 127"), "no-overflow");
}
