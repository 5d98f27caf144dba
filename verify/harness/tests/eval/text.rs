//! Inputs as text.

use exprove_harness::internals::eval::Input;

use super::{pairs, rewrite};

const VARIABLES: &str = "x:u8, p:i16*, a:i32[2][3], f:i32(i32), h:pure f32(i8, bool)";

#[test]
fn every_kind_of_name_reads_back() {
    let tree = rewrite(VARIABLES, "x").tree;
    let text = "x = 3; p = 9000; &a = 64; a[1][2] = -7; bytes at 500 = 07 ff; p[-1] = 4; *p = 5; \
                a[0][0] after call 2 = 1; call 1 of f = 9; h(-1, true) = -0.0; \
                unspecified 1 = (i32)7";
    let written = Input::from_pairs(&tree, pairs(text))
        .unwrap()
        .to_pairs(&tree);
    let written: Vec<_> = written
        .iter()
        .map(|(name, value)| format!("{name} = {value}"))
        .collect();
    assert_eq!(written.join("; "), text);
}

#[test]
fn a_bad_name_or_value_is_explained() {
    let tree = rewrite(VARIABLES, "x").tree;
    let table = [
        ("y = 1", "cannot set `y`: there is no `y` in the expression"),
        ("x = 1; x = 2", "cannot set `x`: it is set twice"),
        ("x = 256", "u8"),
        ("&x = 8", "`x` is not in memory"),
        ("*x = 8", "`x` is declared as u8, and is not in memory"),
        ("a = 1", "set its elements, as in `a[0]`"),
        ("a[1] = 1", "too few indices for i32[2][3]"),
        ("a[1][1][1] = 1", "too many indices for i32[2][3]"),
        ("a[2][0] = 1", "index 2 is outside i32[2][3]"),
        ("a[i] = 1", "expected `*p` or `a[1]`"),
        ("*p = 1; p[0] = 2", "is already set to something else"),
        ("bytes at 8 = zz", "expected bytes in hexadecimal"),
        ("f(1) = 1", "as in `call 1 of f`"),
        ("call 0 of f = 1", "expected a number from 1 up, not `0`"),
        ("call 1 of x = 1", "`x` is not a function"),
        ("h(1) = 1.0", "the function is declared as f32(i8, bool)"),
        ("h(1, true) = trap", "`h` cannot trap"),
        ("unspecified 1 = 7", "expected a typed value"),
    ];
    for (text, expected) in table {
        let error = Input::from_pairs(&tree, pairs(text))
            .unwrap_err()
            .to_string();
        assert!(error.contains(expected), "{text}: {error}");
    }
}
