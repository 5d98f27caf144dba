use exprove_optimizer::internals::program::MAX_NESTING;
use exprove_optimizer::{Optimizer, Program, Semantics};

/// Far too small for any recursion over the input.
fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(work);
    thread.unwrap().join().unwrap();
}

fn program(body: &str) -> Result<Program, exprove_optimizer::Error> {
    Program::parse(
        "deep.exp",
        &format!("i32 f(i32 x, i32 y, bool c) {{ {body} }}"),
    )
}

#[test]
fn statements_nest_up_to_the_limit() {
    on_a_small_stack(|| {
        let optimizer = Optimizer::new(Semantics::WRAP).unwrap();
        for opener in ["if (c) ", "while (c) ", "if (c) y++; else "] {
            let nested = |depth| program(&format!("i32 t = 7; {} return t;", opener.repeat(depth)));
            let text = nested(MAX_NESTING)
                .unwrap()
                .optimize(&optimizer)
                .to_string();
            assert!(text.contains("return 7;"));
            assert_eq!(
                Program::parse("again.exp", &text).unwrap().to_string(),
                text
            );
            let error = nested(MAX_NESTING + 1).unwrap_err();
            assert_eq!(
                error.message(),
                "statements are nested deeper than the limit of 4096"
            );
        }
    });
}

#[test]
fn lowering_refuses_what_could_not_be_read_back() {
    let deep = program(&format!(
        "return {} 0;",
        "c ? -x : ".repeat(MAX_NESTING + 1)
    ));
    let message = "three-address form would pass the limit of 4096 levels of nesting here";
    assert_eq!(deep.unwrap().lower().unwrap_err().message(), message);
}

#[test]
fn a_long_chain_becomes_one_deep_tree() {
    on_a_small_stack(|| {
        let original = program(&format!("return x{};", " / y".repeat(20_000))).unwrap();
        let lowered = original.lower().unwrap();
        assert_eq!(lowered.to_string().lines().count(), 20_003);
        let optimizer = Optimizer::without_builtin(Semantics::WRAP).unwrap();
        assert!(lowered.optimize(&optimizer).to_string() == original.to_string());
    });
}
