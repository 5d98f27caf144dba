//! No input panics or overflows the stack. Tests run on threads with small stacks.

use crate::{cases, optimized};
use exprove_matlab::{Options, lower, optimize};
use rand::{Rng, SeedableRng, rngs::StdRng, seq::IndexedRandom};

fn in_function(body: &str) -> String {
    format!("function r = f(x)\n{body}\nend\n")
}

#[test]
fn deep_nesting_is_refused_and_anything_less_is_handled() {
    let shapes = [
        ("r = ", "(", "x", ")"),
        ("r = ", "[1 ", "x", "]"),
        ("r = ", "x(", "1", ")"),
        ("r = ", "x + x * -abs(", "x", ")"),
        ("r = ", "~", "x", ""),
        ("r = ", "x ^ -(", "x", ")"),
        ("r = ", "@() ", "x", ""),
        ("", "r = ", "x", ""),
        ("", "if x\n", "r = 1;", "\nend"),
        ("", "try\n", "r = 1;", "\nend"),
        ("", "function g\n", "r = 1;", "\nend"),
    ];
    for (head, open, core, close) in shapes {
        let source =
            |depth| in_function(&[head, &open.repeat(depth), core, &close.repeat(depth)].concat());
        let error = optimize(source(20_000).as_bytes(), &Options::new()).unwrap_err();
        assert_eq!(
            error.message(),
            "the code is nested more than 256 levels deep",
            "{open}"
        );
        let deepest = (50..=300)
            .rev()
            .find_map(|depth| lower(source(depth).as_bytes(), &Options::new()).ok());
        optimized(deepest.unwrap());
    }
}

#[test]
fn long_flat_code_is_not_nesting() {
    for body in [
        format!("r = x{};", " + x".repeat(20_000)),
        format!("r = x{};", "(1)".repeat(20_000)),
        format!("r = x{};", "'".repeat(20_000)),
        format!("if x\n{}end", "elseif x\nr = 1;\n".repeat(20_000)),
    ] {
        let lowered = lower(in_function(&body).as_bytes(), &Options::new()).unwrap();
        let lines = |text: &[u8]| text.iter().filter(|&&byte| byte == b'\n').count();
        assert!(lines(&optimized(lowered)) <= lines(body.as_bytes()) + 700);
    }
}

#[test]
fn brackets_stay_within_what_matlab_accepts() {
    let chain = |step: &str| {
        let source = in_function(&format!(
            "t = x;\n{}r = t;",
            format!("t = {step};\n").repeat(200)
        ));
        let after = optimized(source);
        let depths = after.iter().scan(0, |depth, byte| {
            *depth += i32::from(*byte == b'(') - i32::from(*byte == b')');
            Some(*depth)
        });
        (
            depths.max().unwrap(),
            after.iter().filter(|&&byte| byte == b';').count(),
        )
    };
    assert_eq!(chain("abs(t)"), (32, 7));
    assert_eq!(chain("1 - t"), (32, 7));
    assert_eq!(chain("t - 1"), (1, 1));
}

#[test]
fn damaged_files_are_refused_or_rewritten_into_readable_ones() {
    let sources: Vec<_> = cases::all().map(|case| case.before.as_bytes()).collect();
    let mut rng = StdRng::seed_from_u64(1);
    let (mut refused, mut changed) = (0, 0);
    for _ in 0..40_000 {
        let mut text = sources.choose(&mut rng).unwrap().to_vec();
        for _ in 0..rng.random_range(1..4) {
            let at = rng.random_range(0..=text.len());
            let end = text.len().min(at + rng.random_range(0..3));
            let donor = sources.choose(&mut rng).unwrap();
            let from = rng.random_range(0..donor.len());
            match rng.random_range(0..20) {
                0 => text.truncate(at),
                1 => text.insert(at, rng.random()),
                _ => {
                    _ = text.splice(
                        at..end,
                        donor[from..].iter().take(rng.random_range(0..6)).copied(),
                    )
                }
            }
        }
        let Ok(lowered) = lower(&text, &Options::new()) else {
            refused += 1;
            continue;
        };
        for after in [optimized(&text), lowered] {
            changed += usize::from(after != text);
            if let Err(error) = optimize(&after, &Options::new()) {
                let [before, after] = [&text, &after].map(|text| String::from_utf8_lossy(text));
                panic!("{before}\nbecame\n{after}\n{error}");
            }
        }
    }
    assert!(refused > 5_000 && changed > 5_000, "{refused} {changed}");
}

#[test]
fn nested_mappers_are_each_looked_at_once() {
    let call = (0..40).fold("x".to_owned(), |inner, _| {
        format!("cellfun(@(x) {inner}, x)")
    });
    let source = format!("function r = f(x)\n  r = {call};\nend\n");
    let optimized = exprove_matlab::optimize(source.as_bytes(), &Default::default()).unwrap();
    assert_eq!(optimized.bytes(), source.as_bytes());
}
