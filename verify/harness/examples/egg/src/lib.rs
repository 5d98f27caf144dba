//! A small simplifier on egg, and the tests that exprove gives it.

use egg::{AstSize, Extractor, RecExpr, Rewrite, Runner, SymbolLang, rewrite};

pub type Rule = Rewrite<SymbolLang, ()>;

pub fn rules() -> Vec<Rule> {
    vec![
        rewrite!("add-commutes"; "(+ ?a ?b)" => "(+ ?b ?a)"),
        rewrite!("mul-commutes"; "(* ?a ?b)" => "(* ?b ?a)"),
        rewrite!("add-zero"; "(+ ?a 0)" => "?a"),
        rewrite!("mul-one"; "(* ?a 1)" => "?a"),
        rewrite!("div-one"; "(/ ?a 1)" => "?a"),
        rewrite!("neg-neg"; "(- (- ?a))" => "?a"),
        rewrite!("factor"; "(+ (* ?a ?b) (* ?a ?c))" => "(* ?a (+ ?b ?c))"),
    ]
}

pub fn simplify(expr: &RecExpr<SymbolLang>, rules: &[Rule]) -> RecExpr<SymbolLang> {
    let runner = Runner::default()
        .with_iter_limit(4)
        .with_expr(expr)
        .run(rules);
    Extractor::new(&runner.egraph, AstSize)
        .find_best(runner.roots[0])
        .1
}

#[cfg(test)]
mod tests {
    use exprove_harness::{Answer, Fuzzer, Report, Request, Subject};

    use super::*;

    struct Egg(Vec<Rule>);

    impl Subject for Egg {
        fn simplify(&self, request: &Request<'_>) -> Answer {
            match request.sexpr().parse() {
                Ok(expr) => Answer::sexpr(simplify(&expr, &self.0)),
                Err(error) => Answer::error(error),
            }
        }
    }

    fn fuzz(rules: Vec<Rule>) -> Report {
        let fuzzer = Fuzzer::new(Egg(rules)).operators("+,-,*,/").types("i32");
        fuzzer.cases(10_000).run().unwrap()
    }

    #[test]
    fn the_rules_are_right() {
        fuzz(rules()).assert_clean();
    }

    #[test]
    fn a_rule_from_algebra_is_caught() {
        let mut rules = rules();
        rules.push(rewrite!("cancel"; "(/ (* ?a ?b) ?b)" => "?a"));
        let report = fuzz(rules);
        println!("{report}");
        assert!(
            report
                .findings()
                .iter()
                .any(|found| ["x * y / y", "x * y / x"].contains(&found.before()))
        );
    }
}
