use exprove_optimizer::internals::program::Pipeline;
use exprove_optimizer::{Optimizer, Semantics};

use super::{flat, parse, try_parse};

#[test]
fn layout_is_exact() {
    let text = "\
static i32 table[2][3] = {{1, 2}, {4, 5, 6}};
extern u8 flags;
i32* first = table[0];
pure trapping i32 h(i32);

static void fill(i32* p, i32 n) {
    static i32 calls = 1;
    for (register i32 i = 0; i < n; i++, calls++) {
        if (i == 3) {
            continue;
        } else if (i > 9) {
            break;
        } else {
            p[i] = h(i);
        }
    }
    while (n > 0) {
        {
            i32 n = 2;
        }
        for (;;) {
            return;
        }
    }
}

f64 scale;
";
    assert_eq!(parse(text).to_string(), text);
}

#[test]
fn c_is_taken_as_people_write_it() {
    for (text, printed) in [
        (
            "int f(void) { unsigned int a, *b, c = 1u; float d; // note\n return 0; };",
            "i32 f() { u32 a; u32* b; u32 c = 1; f32 d; return 0; }",
        ),
        (
            "void f(bool a, bool b) { if (a) if (b) return; else ; }",
            "void f(bool a, bool b) { if (a) { if (b) { return; } else { } } }",
        ),
        (
            "void f(i32 i, i32 v[]) { for (i = 0, v[0] = 1; i < 3; i++) v[i]++; }",
            "void f(i32 i, i32* v) { for (i = 0, v[0] = 1; i < 3; i++) { v[i]++; } }",
        ),
        (
            "i8 m[2][2] = {1, 2, 3,}; i8 z[2] = {};",
            "i8 m[2][2] = {{1, 2}, {3}}; i8 z[2];",
        ),
        (
            "i32 f() { extern i32 e; i32 later(i32); return later(e); } i32 e = 2;",
            "i32 f() { extern i32 e; i32 later(i32); return later(e); } i32 e = 2;",
        ),
        ("", ""),
    ] {
        assert_eq!(flat(&parse(text)), printed);
    }
}

#[test]
fn errors_say_what_and_where() {
    for (text, column, message) in [
        (
            "x = 1;",
            1,
            "expected a declaration or a function, found `x`",
        ),
        ("i32 f() { return y; }", 18, "`y` is not declared"),
        (
            "i32 f() { { i32 y; } return y; }",
            29,
            "`y` is not declared",
        ),
        (
            "void f() { for (i32 i = 0;;) {} i++; }",
            33,
            "`i` is not declared",
        ),
        ("i32 f() { if (true) {", 21, "this `{` is never closed"),
        (
            "void f() { if (true) }",
            22,
            "expected a statement, found `}`",
        ),
        (
            "void f() { else {} }",
            12,
            "expected a statement, found `else`",
        ),
        ("void f() { break; }", 12, "`break` is outside any loop"),
        (
            "void f() { return 1; }",
            12,
            "a `void` function returns no value",
        ),
        (
            "u8 f() { return; }",
            10,
            "this function must return a value of type u8",
        ),
        (
            "void f(i32 x) { if (x) {} }",
            21,
            "expected bool, found i32",
        ),
        (
            "void f(i32 x) { i32 x; }",
            21,
            "`x` is declared twice in this block",
        ),
        (
            "void f(i32 x) { { i32 x = x; } }",
            23,
            "`x` is used in its own initializer",
        ),
        ("void f(i32) {}", 6, "each parameter here needs a name"),
        ("void f() {} void f() {}", 18, "`f` is defined twice"),
        (
            "i32 f(i32); u8 f(i32 x) {}",
            16,
            "`f` is declared in two ways",
        ),
        (
            "i32 f(); pure i32 f() {}",
            19,
            "`f` is declared in two ways",
        ),
        (
            "void f() { void g() {} }",
            17,
            "`g` cannot be defined inside a function",
        ),
        (
            "register i32 g;",
            14,
            "only a local variable can be `auto` or `register`",
        ),
        (
            "i32 a; i32 b = a;",
            16,
            "a global or static variable needs a constant initializer",
        ),
        (
            "i32 b = 1 / 0;",
            9,
            "a global or static variable needs a constant initializer",
        ),
        (
            "i32 a[2] = {1, 2, 3};",
            19,
            "too many initializers for i32[2]",
        ),
        (
            "void f() { do {} while (true); }",
            12,
            "the language has no `do`",
        ),
        ("const i32 c = 1;", 1, "the language has no `const`"),
        ("void f() { i32 x = 1 }", 22, "expected `;`, found `}`"),
    ] {
        let error = try_parse(text, "generic").unwrap_err();
        assert_eq!(
            (error.message(), error.position()),
            (message, Some((1, column))),
            "{text}"
        );
    }
}

#[test]
fn pure_is_checked() {
    for (body, why) in [
        ("return g;", "it uses `g`, which outlives the call"),
        ("g = x;", "it uses `g`, which outlives the call"),
        (
            "static i32 n; return n++;",
            "it uses `n`, which outlives the call",
        ),
        ("return *p;", "it reaches memory through a pointer"),
        ("*p = 1;", "it reaches memory through a pointer"),
        ("return (i32)&x;", "it takes the address of `x`"),
        ("i32 v[2];", "it has an array"),
        ("return io();", "it calls `io`, which is not"),
    ] {
        let text = format!("i32 g; i32 io(); pure i32 f(i32 x, i32* p) {{ {body} }}");
        let error = try_parse(&text, "generic").unwrap_err();
        assert_eq!(error.message(), format!("`f` is declared pure, but {why}"));
    }
}

#[test]
fn a_pure_function_may_trap_if_it_divides_loops_or_recurses() {
    for (body, may_trap) in [
        ("return x / 3 + h(x);", false),
        ("return 3 / x;", true),
        ("while (x > 0) {} return x;", true),
        ("return f(x);", true),
    ] {
        let unit = parse(&format!("pure i32 h(i32); pure i32 f(i32 x) {{ {body} }}"));
        let signature = unit.tree[unit.functions[0].symbol].signature().unwrap();
        assert_eq!(signature.may_trap, may_trap, "{body}");
    }
}

#[test]
fn frames_on_the_pdp11() {
    let text =
        "pure int f(int x, int fp) { register int r = x; int t = fp ^ r; r++; return t & t + r; }";
    let mut unit = try_parse(text, "pdp11").unwrap();
    let optimizer = Optimizer::new(Semantics::WRAP).unwrap();
    Pipeline::new(&optimizer.on_machine(unit.tree.machine())).run(&mut unit, |_, _| {});
    let printed = flat(&unit);
    assert!(
        printed.starts_with("pure i16 f(i16 x, i16 fp_1) { register i16 r = *offset(fp, 4);"),
        "{printed}"
    );
    assert!(
        printed.contains("*offset(fp, 6)") && printed.contains("*offset(fp, -2)"),
        "{printed}"
    );

    for (text, message) in [
        ("int fp;", "`fp` is the frame register"),
        ("void f(int x) { fp++; }", "`fp` is the frame register"),
        (
            "pure int f(int x) { return fp[9]; }",
            "`f` is declared pure, but it reaches memory through a pointer",
        ),
        (
            "pure u16 f(int x) { return (u16)fp; }",
            "`f` is declared pure, but it uses the address of its frame",
        ),
    ] {
        assert_eq!(try_parse(text, "pdp11").unwrap_err().message(), message);
    }
}
