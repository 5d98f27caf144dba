//! What the generator promises of its trees.

use std::collections::HashSet;

use arbitrary::Unstructured;
use exprove_harness::internals::eval::Terms;
use exprove_harness::internals::generate::{
    Choices, Generator, IDENTITIES, Operators, Options, Seeded, SmallTrees,
};
use exprove_harness::internals::inputs::Tester;
use exprove_optimizer::internals::{
    Declarations, NodeId, Op, RuleSet, Tree, machine_named, parse_into, print_typed,
};
use exprove_optimizer::{Allowances, Semantics, Type};

fn each_tree(generator: &Generator, count: u64, mut check: impl FnMut(&mut Tree, NodeId)) {
    let mut tree = Tree::default();
    for case in 0..count {
        let root = generator.tree(&mut Seeded::for_case(1, case), &mut tree);
        check(&mut tree, root);
    }
}

/// The parser's type checker is the judge of what is well typed.
fn assert_reads_back(tree: &mut Tree, root: NodeId) {
    let text = print_typed(tree, root);
    let again = parse_into(&text, tree, tree[root].ty).unwrap_or_else(|error| panic!("{error}"));
    assert!(tree.same(root, again), "{text}");
}

fn rules() -> RuleSet {
    let text = "rule a(x, C: int): x * C => x << ctz(C) if popcount(C) == 1
        rule b(x, y: number): x < y ? x : y => min(x, y) if x > 0
        rule c<A: int, B: number>(x: A): (A)(B)x => x";
    RuleSet::parse("test", text).unwrap()
}

#[test]
fn trees_are_well_typed_on_both_machines() {
    for machine in ["generic", "pdp11"] {
        let options = Options::everything(machine_named(machine).unwrap());
        let uniform = Options {
            uniform: true,
            ..options.clone()
        };
        let generator = Generator::new(options).planting(rules().rules());
        each_tree(&generator, 10_000, assert_reads_back);
        each_tree(&Generator::new(uniform), 1000, assert_reads_back);
    }
}

#[test]
fn idioms_and_compact_trees_are_well_typed_and_within_the_options() {
    for (operators, types) in [
        ("pure", &Type::STANDARD[..]),
        ("add,lt,?:,min", &[Type::U8]),
    ] {
        let options = Options {
            operators: operators.parse().unwrap(),
            types: types.to_vec(),
            ..Options::pure()
        };
        let (generator, mut tree) = (
            Generator::new(options.clone()).with_idioms(),
            Tree::default(),
        );
        for case in 0..10_000 {
            let root = match case % 2 {
                0 => generator.idiom(&mut Seeded::new(case), &mut tree).unwrap(),
                _ => generator.compact(&mut Seeded::new(case), &mut tree),
            };
            assert!(options.admits(&tree, root), "{}", print_typed(&tree, root));
            assert_reads_back(&mut tree, root);
        }
    }
}

/// What `draw` gives at `u32`, as text.
fn texts(draw: impl Fn(&Generator, &mut Seeded, &mut Tree) -> NodeId) -> HashSet<String> {
    let options = Options {
        types: vec![Type::U32],
        ..Options::pure()
    };
    let (generator, mut tree) = (Generator::new(options).with_idioms(), Tree::default());
    let text = |case| {
        let root = draw(&generator, &mut Seeded::new(case), &mut tree);
        print_typed(&tree, root)
    };
    (0..60_000).map(text).collect()
}

#[test]
fn compact_trees_bring_unrelated_operators_together() {
    let texts = texts(|generator, choices, tree| generator.compact(choices, tree));
    for wanted in ["~x >= -y", "-x * ~y", "(x & y) + (x | y)"] {
        assert!(texts.contains(wanted), "{wanted}");
    }
    assert!(!texts.iter().any(|text| text.contains("(x - x)")));
}

#[test]
fn an_idiom_is_also_drawn_in_other_spellings() {
    let texts = texts(|generator, choices, tree| generator.idiom(choices, tree).unwrap());
    for wanted in ["(x ^ y) + (x & y) * 2", "x << y | x >> -y"] {
        assert!(texts.contains(wanted), "{wanted}");
    }
}

#[test]
fn the_identities_hold_on_many_inputs() {
    let mut tester = Tester::default();
    // Testing cannot tell rounding from a fault.
    for rule in IDENTITIES
        .rules()
        .iter()
        .filter(|rule| !rule.needs.contains(Allowances::REALS))
    {
        for instance in &rule.instances {
            let terms = Terms::new(Semantics::WRAP, rule.needs);
            let burst = tester.search(&instance.rewrite, terms, 0, 8);
            assert!(burst.differing.is_none(), "{}", rule.name);
        }
    }
}

#[test]
fn any_bytes_make_a_tree() {
    let options = Options::everything(machine_named("generic").unwrap());
    let generator = Generator::new(options).planting(rules().rules());
    let (mut random, mut tree) = (Seeded::new(2), Tree::default());
    let constant = (0..=255).map(|byte| vec![byte; 4096]);
    let noise = (0..2000).map(|length| (0..length % 300).map(|_| random.bits() as u8).collect());
    for bytes in constant.chain(noise) {
        let root = generator.tree(&mut Unstructured::new(&bytes), &mut tree);
        assert!(tree.size(root) < 2000);
        assert_reads_back(&mut tree, root);
    }
}

#[test]
fn every_operator_appears_at_every_type_that_it_takes() {
    let generator = Generator::new(Options::everything(machine_named("generic").unwrap()));
    let mut seen = HashSet::new();
    each_tree(&generator, 60_000, |tree, _| {
        seen.extend(tree.nodes().iter().map(|node| (node.op, node.ty)));
    });
    for op in Operators::all().iter() {
        assert!(seen.iter().any(|seen| seen.0 == op), "{op:?}");
        for ty in Type::STANDARD {
            if let Op::Binary(binary) = op
                && binary.accepts(ty)
            {
                assert!(seen.contains(&(op, binary.result(ty))), "{op:?} at {ty}");
            }
        }
    }
    let widths: HashSet<u32> = seen.iter().map(|seen| seen.1.width()).collect();
    assert_eq!(widths.len(), 64);
}

#[test]
fn trees_stay_inside_the_given_operators_types_and_variables() {
    let mut declarations = Declarations::default();
    declarations.declare("n:i16=0..9, m:u8").unwrap();
    for (operators, types, variables) in [
        ("+,*", vec![Type::I32], vec![]),
        ("- < ?: min", vec![Type::F32, Type::U8], vec![]),
        ("logic", vec![Type::BOOL], vec![]),
        ("<", vec![Type::I64], vec![]),
        ("cast,+,==", vec![Type::I16, Type::U8], declarations.symbols),
    ] {
        let options = Options {
            operators: operators.parse().unwrap(),
            types,
            variables,
            ..Options::pure()
        };
        let check = |tree: &mut Tree, root| {
            let text = print_typed(tree, root);
            assert!(options.admits(tree, root), "{operators}: {text}");
            let is_given = |symbol| options.variables.contains(symbol);
            assert!(options.variables.is_empty() || tree.symbols().iter().all(is_given));
        };
        let generator = Generator::new(options.clone()).planting(rules().rules());
        each_tree(&generator, 3000, check);
        let (small, mut tree) = (SmallTrees::new(&options), Tree::default());
        for index in 0..small.count().min(3000) {
            let root = small.tree(index, &mut tree).unwrap();
            check(&mut tree, root);
        }
    }
}

#[test]
fn an_unknown_operator_is_named() {
    let error = "+,**".parse::<Operators>().unwrap_err().to_string();
    assert!(error.starts_with("unknown operator `**`"), "{error}");
}

#[test]
fn a_fixed_size_is_exact() {
    let generator = Generator::new(Options::fixed(Type::I32, 31)).planting(rules().rules());
    each_tree(&generator, 5000, |tree, root| {
        assert_eq!((tree.size(root), tree[root].ty), (31, Type::I32));
    });
}

#[test]
fn small_trees_are_listed_once_each_and_by_size() {
    let options = Options {
        operators: "+,neg".parse().unwrap(),
        types: vec![Type::I8],
        ..Options::pure()
    };
    let (small, mut tree) = (SmallTrees::new(&options), Tree::default());
    let (mut texts, mut sizes) = (HashSet::new(), vec![0; 8]);
    for index in 0..small.count() {
        let root = small.tree(index, &mut tree).unwrap();
        assert!(sizes[tree.size(root) + 1..].iter().all(|&count| count == 0));
        sizes[tree.size(root)] += 1;
        assert!(texts.insert(print_typed(&tree, root)));
    }
    // Eight leaves: `-a`; `-(-a)` and `a + b`; and so on.
    assert_eq!(sizes[2..6], [8, 8 + 64, 72 + 2 * 64, 200 + 2 * 8 * 72 + 64]);
    assert_eq!(small.tree(small.count(), &mut tree), None);
}
