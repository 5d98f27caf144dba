use exprove_optimizer::*;

fn optimizer() -> Optimizer {
    Optimizer::new(Semantics::WRAP).unwrap()
}

#[test]
fn an_opaque_leaf_is_dropped_only_if_nothing_would_show() {
    let behaviors = [
        (Behavior::PURE, "0"),
        (Behavior::PURE.trapping(), "mine() * 0"),
        (Behavior::IMPURE, "mine() - mine()"),
    ];
    for (behavior, expected) in behaviors {
        let mut builder = Builder::new();
        let mine = builder.opaque("mine", Type::U8, behavior).unwrap();
        let one = builder.constant(1_u8);
        let more = builder.apply(Operator::Add, &[mine, one]).unwrap();
        let difference = builder.apply(Operator::Sub, &[more, more]).unwrap();
        assert_eq!(
            optimizer()
                .optimize(&builder.finish(difference).unwrap())
                .to_string(),
            expected
        );
    }
}

#[test]
fn a_result_can_be_walked() {
    let result = optimizer().optimize(&Expr::parse("(i64)(x++ * 4)").unwrap());
    let kinds: Vec<Kind<'_>> = result.node().postorder().map(Node::kind).collect();
    let expected = [
        Kind::Variable("x"),
        Kind::Constant(1_i32.into()),
        Kind::PostUpdate(Operator::Add),
        Kind::Constant(2_i32.into()),
        Kind::Operator(Operator::Shl),
        Kind::Operator(Operator::Cast),
    ];
    assert_eq!(kinds, expected);
    assert_eq!(
        result.node().operands().map(Node::ty).collect::<Vec<_>>(),
        [Type::I32]
    );
}

#[test]
fn the_target_comes_with_the_expression() {
    let explanation = optimizer().explain(&Expr::parse_for(Target::PDP11, "a & ~b").unwrap());
    let steps: Vec<String> = explanation.steps().map(|step| step.to_string()).collect();
    assert_eq!(
        steps,
        [
            "turn: a & ~b => ~b & a",
            "andn: ~b & a => andn(a, ~~b)",
            "complement-complement: ~~b => b"
        ]
    );
    assert_eq!(explanation.result().node().kind(), Kind::Machine("andn"));
}

#[test]
fn the_builder_refuses_what_is_not_an_expression() {
    let message = |result: Result<Handle, Error>| result.unwrap_err().message().to_owned();
    let mut builder = Builder::new();
    let (int, float) = (
        builder.variable("x", Type::I32).unwrap(),
        builder.constant(1.0_f64),
    );
    assert_eq!(
        message(builder.apply(Operator::Add, &[int, float])),
        "`Add` does not take [i32, f64]"
    );
    assert_eq!(
        message(builder.convert(Operator::Bitcast, Type::F64, int)),
        "`Bitcast` does not convert i32 to f64"
    );
    assert_eq!(
        message(builder.variable("x", Type::U8)),
        "`x` is declared in two ways"
    );
    assert_eq!(
        message(builder.variable_in("y", 2_u8, 1)),
        "`y` has no values from (u8)2 to (u8)1"
    );
    assert_eq!(
        message(Builder::new().apply(Operator::Neg, &[int])),
        "this handle belongs to another builder"
    );
    let doubled = (0..64).try_fold(int, |sum, _| builder.apply(Operator::Add, &[sum, sum]));
    assert_eq!(
        message(doubled),
        "this expression has more than the limit of 67108864 nodes"
    );
}

#[test]
fn the_optimizer_refuses_what_it_is_not_proved_for() {
    assert!(
        Optimizer::new(Semantics::C)
            .unwrap_err()
            .message()
            .contains("not proved for `c`")
    );
    assert!(
        optimizer()
            .allow(Allowances::UNBOUNDED)
            .unwrap_err()
            .message()
            .contains("refuses `unbounded`")
    );
    let rules = RuleSet::parse("go.rules", "semantics go").unwrap();
    assert!(
        optimizer()
            .trust_rules(&rules)
            .unwrap_err()
            .message()
            .contains("are for `go`")
    );
}
