//! A rule that is an earlier one again, up to names and the order of commutative operands.

use exprove_optimizer::internals::{Op, Rewrite, Rule, matches_only_constants};

use super::finding::{Kind, Lint};
use super::matching::{Bindings, is_constant, matches};

pub fn check(rule: &Rule, earlier: &[&Rule]) -> Option<Lint> {
    let is_within = |narrow: &Rule, wide: &Rule| {
        let mut instances = narrow.instances.iter();
        instances.all(|own| {
            wide.instances
                .iter()
                .any(|other| is_same(&own.rewrite, &other.rewrite))
        })
    };
    let shape = |rule: &Rule| {
        let Rewrite {
            tree,
            before,
            after,
            guard,
        } = &rule.instances[0].rewrite;
        (
            rule.needs,
            tree[*before].op,
            tree[*after].op,
            guard.is_some(),
        )
    };
    let alike = earlier.iter().filter(|other| shape(other) == shape(rule));
    let (original, extent) = alike
        .into_iter()
        .find_map(|other| match is_within(rule, other) {
            true => Some((other, "")),
            false => is_within(other, rule).then_some((other, ", at more types")),
        })?;
    let message = format!(
        "{} repeats {} ({}:{}){extent}",
        rule.name, original.name, original.file, original.line
    );
    let mut lint = Lint::warning(Kind::Duplicate, rule, message);
    lint.rules.push(original.name.clone());
    Some(lint)
}

fn is_same(first: &Rewrite, second: &Rewrite) -> bool {
    let is_renaming = |bindings: &Bindings| {
        let bound = first.tree.symbols().iter().zip(bindings);
        let mut images = Vec::new();
        bound
            .filter_map(|(symbol, node)| Some((symbol, (*node)?)))
            .all(|(symbol, node)| {
                let is_new = second.tree[node].op == Op::Var
                    && !images.contains(&second.tree[node].symbol());
                images.extend(is_new.then(|| second.tree[node].symbol()));
                is_new && is_constant(&second.tree, node) == matches_only_constants(&symbol.name)
            })
    };
    let pairs: Vec<_> = first.roots().into_iter().zip(second.roots()).collect();
    matches(&first.tree, &second.tree, &pairs)
        .iter()
        .any(is_renaming)
}
