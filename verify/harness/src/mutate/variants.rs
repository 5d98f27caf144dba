//! The slips that a rule's author might make, as edits of its text.

use exprove_optimizer::Allowances;
use exprove_optimizer::internals::{Rule, RuleSet, Written};

use super::slips::{self, Slip};

/// A rule with one slip in it. It is well typed, and may or may not be wrong.
#[derive(Clone, Debug)]
pub struct Mutant {
    pub rule: Rule,
    pub slip: Slip,
}

/// Every well-typed variant of a rule that is one slip away from it.
pub fn mutants(rule: &Rule) -> Vec<Mutant> {
    let parse = |(slip, text): (Slip, String)| {
        let set = RuleSet::parse_for(&rule.file, &text, rule.machine).ok()?;
        let rule = set.rules().first()?.clone();
        Some(Mutant { rule, slip })
    };
    variants(rule).into_iter().filter_map(parse).collect()
}

fn variants(rule: &Rule) -> Vec<(Slip, String)> {
    let original = &rule.written;
    let mut variants = Vec::new();
    let mut add = |slip, needs, edit: &dyn Fn(&mut Written)| {
        let mut written = original.clone();
        edit(&mut written);
        variants.push((slip, on_one_line(&written, needs)));
    };

    let symbols = rule
        .instances
        .iter()
        .take(1)
        .flat_map(|i| i.rewrite.tree.symbols());
    let names: Vec<&str> = symbols.map(|symbol| &*symbol.name).collect();
    let needs = rule.needs;
    for (slip, text) in slips::in_expression(&original.before, &names) {
        add(slip, needs, &|written| written.before = text.clone());
    }
    for (slip, text) in slips::in_expression(&original.after, &names) {
        add(slip, needs, &|written| written.after = text.clone());
    }
    for (index, (_, body)) in original.lets.iter().enumerate() {
        for (slip, text) in slips::in_expression(body, &names) {
            add(slip, needs, &|written| written.lets[index].1 = text.clone());
        }
    }
    if let Some(guard) = &original.guard {
        add(Slip::Guard, needs, &|written| written.guard = None);
        let weaker = slips::without_a_conjunct(guard);
        let weaker = weaker.into_iter().map(|text| (Slip::Guard, text));
        for (slip, text) in weaker.chain(slips::in_expression(guard, &names)) {
            add(slip, needs, &|written| written.guard = Some(text.clone()));
        }
    }
    for allowance in needs.each() {
        add(Slip::Allowance, needs.without(allowance), &|_| {});
    }
    for text in slips::with_a_wider_class(&original.header) {
        add(Slip::Class, needs, &|written| written.header = text.clone());
    }
    variants.sort_by(|a, b| a.1.cmp(&b.1));
    variants.dedup_by(|a, b| a.1 == b.1);
    variants
}

fn on_one_line(written: &Written, needs: Allowances) -> String {
    let mut text = format!("{} {} => {}", written.header, written.before, written.after);
    for (name, body) in &written.lets {
        text += &format!(" let {name} = {body}");
    }
    if let Some(guard) = &written.guard {
        text += &format!(" if {guard}");
    }
    if !needs.is_empty() {
        text += &format!(" needs {needs}");
    }
    let code = text
        .lines()
        .map(|line| line.split('#').next().unwrap_or_default().trim());
    code.collect::<Vec<_>>().join(" ")
}
