//! The settings under which a subject runs, as a case file can state them.

use exprove_optimizer::internals::{GENERIC, Machine};
use exprove_optimizer::{Allowances, Error, Optimizer, RuleSet, Semantics};

use crate::eval::Terms;

#[derive(Clone, Debug)]
pub struct Setup {
    pub semantics: Semantics,
    pub allowances: Allowances,
    pub machine: &'static Machine,
    /// Whether our optimizer has its built-in rules and passes.
    pub builtin: bool,
    /// Further rules for our optimizer: each file's name and text.
    pub rules: Vec<(String, String)>,
}

impl Default for Setup {
    fn default() -> Setup {
        Setup {
            semantics: Semantics::WRAP,
            allowances: Allowances::NONE,
            machine: &GENERIC,
            builtin: true,
            rules: Vec::new(),
        }
    }
}

impl Setup {
    pub fn terms(&self) -> Terms {
        Terms::new(self.semantics, self.allowances)
    }

    pub fn optimizer(&self) -> Result<Optimizer, Error> {
        let mut optimizer = if self.builtin {
            Optimizer::new(self.semantics)?
        } else {
            Optimizer::without_builtin(self.semantics)?
        };
        optimizer = optimizer.on_machine(self.machine).allow(self.allowances)?;
        for (name, text) in &self.rules {
            optimizer = optimizer.trust_rules(&RuleSet::parse_for(name, text, self.machine)?)?;
        }
        Ok(optimizer)
    }

    /// Whether a rule of this file is one of `rules`.
    pub fn adds(&self, file: &str) -> bool {
        self.rules.iter().any(|(name, _)| name == file)
    }
}
