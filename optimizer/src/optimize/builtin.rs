//! The built-in rules.

use std::sync::{Arc, LazyLock};

use crate::ir::Semantics;
use crate::passes::triggers;
use crate::rewrite::RuleIndex;
use crate::rule::{Rule, RuleSet};
use crate::target::BACKENDS;

macro_rules! rule_files {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../rules/", $name)))),*] };
}

/// In order of priority.
const EARLY: [(&str, &str); 11] = rule_files![
    "add.rules",
    "multiply.rules",
    "divide.rules",
    "bitwise.rules",
    "shift.rules",
    "compare.rules",
    "logic.rules",
    "select.rules",
    "minmax.rules",
    "cast.rules",
    "float.rules"
];
const LATE: [(&str, &str); 1] = rule_files!["strength.rules"];

fn rules_of(files: &[(&str, &str)]) -> Vec<Rule> {
    let parse = |&(name, text): &(&str, &str)| {
        RuleSet::parse(name, text).unwrap_or_else(|error| panic!("{error}"))
    };
    files
        .iter()
        .map(parse)
        .flat_map(RuleSet::into_rules)
        .collect()
}

pub(super) static INDEX: LazyLock<Arc<RuleIndex>> = LazyLock::new(|| {
    let mut rules = rules_of(&EARLY);
    let first_late = rules.len();
    rules.extend(rules_of(&LATE));
    Arc::new(RuleIndex::beside_passes(
        RuleSet::new(rules, None),
        Semantics::WRAP,
        first_late,
        triggers,
    ))
});

impl RuleSet {
    /// All that the optimizer rests on: its rules, then the lemmas of its passes and targets.
    #[doc(hidden)]
    pub fn builtin() -> RuleSet {
        static ALL: LazyLock<RuleSet> = LazyLock::new(|| {
            let mut rules = INDEX.rules.rules().to_vec();
            for backend in BACKENDS {
                let (name, text) = backend.lemmas;
                let lemmas = RuleSet::parse_for(name, text, backend.machine)
                    .unwrap_or_else(|error| panic!("{error}"));
                rules.extend(lemmas.into_rules());
            }
            RuleSet::new(rules, None)
        });
        ALL.clone()
    }
}
