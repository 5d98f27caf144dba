//! Whether the inputs find faults that few inputs show, and whether sweeps leave none out.

use exprove_harness::internals::eval::Judge;
use exprove_harness::internals::inputs::{Sweep, Tester};

use super::{rewrite, terms};

const SEEDS: u64 = 400;

/// Each row has variables, a wrong rewrite, and the least percentage of bursts that must refute it.
#[test]
fn single_bursts_find_narrow_faults() {
    let table = [
        ("x:i64", "abs(x) >= 0 => true", 80),
        ("x:i64, y:i64", "x == MIN && y == -1 => false", 20),
        ("x:i64, y:i64", "-x / y => -(x / y)", 60),
        ("x:u64", "x < 123456789 => x <= 123456789", 80),
        ("x:i32", "x + 1234 == 987654 => false", 8),
        ("x:i32", "x * 77 == 7007 => false", 1),
        (
            "x:i64, y:i64",
            "x == ~y && x > 99 && x < 9999999999 => false",
            5,
        ),
        (
            "x:i64, y:i64, z:i64",
            "x == y && y == z && x > 99 => false",
            5,
        ),
        ("x:u8, y:i64", "(i64)x == y && y > 9 => false", 15),
        ("x:u64", "(f32)(f64)x => (f32)x", 5),
        ("x:i64", "(f32)(f64)x => (f32)x", 5),
        (
            "x:i64",
            "(f64)x == 64707595868612313.0 => x == 64707595868612312",
            80,
        ),
        ("x:f64", "x + 0.0 => x", 70),
        ("x:f32", "x < 0.3 => x <= 0.3", 80),
        ("x:f64", "floor(x + 0.5) == 1.0 && x < 0.5 => false", 30),
        ("x:f32", "(i32)x => (i32)(i64)x", 90),
        ("x:f64, y:f64", "x + y - y => x", 95),
        (
            "x:i32=-1000..77777",
            "x / 7 * 7 == x && x / 11111 == 7 => false",
            90,
        ),
        ("x:f32=-0.0..1.0", "x + 0.0 => x", 90),
        ("p:i32*, q:i32*", "(*p = 1) + *q => *q + (*p = 1)", 80),
        ("p:i32*, a:i32[4]", "(*p = 1) + a[2] => a[2] + (*p = 1)", 40),
        ("g:static i32, f:i32(i32)", "g + f(1) => f(1) + g", 90),
        ("h:pure i32(i32)", "h(x) > 0 => h(x) >= 0", 30),
    ];
    let mut tester = Tester::new();
    let mut weak = Vec::new();
    for (variables, text, least) in table {
        let claim = rewrite(variables, text);
        let found =
            (0..SEEDS).filter_map(|seed| tester.burst(&claim, terms("wrap"), seed).differing);
        let judge = Judge::new(&claim, terms("wrap"));
        let found =
            found.inspect(|input| assert!(input.seed.is_none() && judge.verdict(input).differs()));
        let percentage = found.count() as u64 * 100 / SEEDS;
        if percentage < least {
            weak.push(format!("{text}: {percentage}%"));
        }
    }
    assert!(weak.is_empty(), "{weak:#?}");
}

#[test]
fn right_rewrites_are_compared_and_not_refuted() {
    let table = [
        ("x:i32=0..255", "x / 2 => x >> 1", "wrap"),
        ("x:i32", "x / x => 1 if x != 0", "wrap"),
        ("x:i32", "x * 2 / 2 => x", "wrap no-overflow"),
        ("x:f32, y:f32", "x * y + x => x * (y + 1.0)", "wrap reassoc"),
        (
            "p:i32*, a:i32[4]",
            "(*p += a[1]) * 2 => (*p += a[1]) << 1",
            "wrap",
        ),
    ];
    for (variables, text, how) in table {
        let burst = Tester::new().search(&rewrite(variables, text), terms(how), 1, 20);
        assert_eq!(burst.differing, None, "{text}");
        assert!(burst.compared > burst.tried / 4, "{text}: {burst:?}");
    }
}

#[test]
fn a_sweep_tries_each_input_once() {
    let holds = |compared| Sweep::Holds { compared };
    let table = [
        ("", "1 + 1 => 2", "wrap", holds(1)),
        ("x:i8, y:i8", "x + y => y + x", "wrap", holds(1 << 16)),
        ("x:i8", "x + 1 > x => true", "c", holds(255)),
        (
            "x:i64=-5..4, y:u32=7..9, p:bool",
            "p ? x >> y : x => !p ? x : x >> y",
            "wrap",
            holds(60),
        ),
        ("x:f32=-1e-45..1e-45", "x * 1.0 => x", "wrap", holds(4)),
        ("x:u8", "x => 0 if x > 255 - x && x < 9", "wrap", holds(0)),
        (
            "x:u8",
            "(u8)0 => (u8)((f32)x * 2.0) * 0",
            "go",
            Sweep::Undecided,
        ),
        (
            "x:f32=1.0..1.01",
            "x + 9.0 - 9.0 => x",
            "wrap reassoc",
            Sweep::Undecided,
        ),
        ("x:u32", "x => x", "wrap", Sweep::TooMany),
        ("x:u64, y:u64", "x => y", "wrap", Sweep::TooMany),
        ("p:u8*", "*p => *p", "wrap", Sweep::TooMany),
    ];
    for (variables, text, how, expected) in table {
        let sweep = Tester::new().sweep(&rewrite(variables, text), terms(how), 1 << 20);
        assert_eq!(sweep, expected, "{text}");
    }
}

#[test]
fn a_sweep_finds_the_one_wrong_input() {
    let claim = rewrite("x:i9, y:u7", "x * 3 == 253 && ~y == 0 => false");
    let Sweep::Differs(input) = Tester::new().sweep(&claim, terms("wrap"), 1 << 16) else {
        panic!("the sweep missed it");
    };
    let expected = [("x", "255"), ("y", "127")].map(|(name, value)| (name.into(), value.into()));
    assert_eq!(input.to_pairs(&claim.tree), expected);
}
