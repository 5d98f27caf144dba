use exprove_harness::internals::mutate::{Mutant, Slip, mutants, preempted_by};
use exprove_optimizer::RuleSet;

fn variants(rule: &str) -> Vec<(Slip, String)> {
    let set = RuleSet::parse("test.rules", rule).unwrap();
    let all = mutants(&set.rules()[0]).into_iter();
    all.map(|mutant| (mutant.slip, mutant.rule.text)).collect()
}

#[test]
fn each_kind_of_slip_is_made() {
    let variants = variants(
        "rule r(x, C: signed): -x / C => K # a comment
            let K = x / -C
            if C != 0 && (C > 1 && x < 9) needs no-overflow",
    );
    let original = "rule r(x, C: signed): -x / C => K let K = x / -C \
                    if C != 0 && (C > 1 && x < 9) needs no-overflow";
    for (slip, from, to) in [
        (Slip::Operator, "-x / C", "-x % C"),
        (Slip::Operator, "x / -C", "x / C"),
        (Slip::Constant, "x < 9", "x < 10"),
        (Slip::Operand, "C > 1", "x > 1"),
        (Slip::Guard, "C != 0 && ", ""),
        (Slip::Guard, " if C != 0 && (C > 1 && x < 9)", ""),
        (Slip::Allowance, " needs no-overflow", ""),
        (Slip::Class, "signed", "int"),
    ] {
        let expected = (slip, original.replace(from, to));
        assert!(variants.contains(&expected), "{expected:?}");
    }
    assert!(variants.iter().all(|variant| variant.1 != original));
}

#[test]
fn ill_typed_variants_are_left_out() {
    let texts = variants("rule r(x: float): x + 0.0 => x").into_iter();
    let sides: Vec<_> = texts
        .map(|v| v.1.replace("rule r(x: float): ", ""))
        .collect();
    assert_eq!(sides, ["x + -0.0 => x", "x + 1.0 => x", "x - 0.0 => x"]);
}

#[test]
fn a_mutant_is_preempted_only_if_an_operand_simplifies() {
    let preempting = |left: &str| {
        let text = format!("rule r(x, y: int): {left} => x");
        let rule = RuleSet::parse("test.rules", &text).unwrap().rules()[0].clone();
        let slip = Slip::Operand;
        preempted_by(&Mutant { rule, slip })
    };
    assert!(preempting("(y & y) + x").is_some());
    assert_eq!(preempting("(y & x) + x"), None);
    assert_eq!(preempting("x & x"), None);
}
