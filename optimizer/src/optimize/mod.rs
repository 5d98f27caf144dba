//! The optimizer: its settings, and the run that puts rules and passes together.

mod agenda;
mod builtin;
mod driver;
pub mod ordering;
mod settle;
mod step;

use std::sync::Arc;

pub use driver::Workspace;

use crate::ir::{Allowances, GENERIC, Machine, NodeId, Semantics, Step, Tree};
use crate::passes::Pass;
use crate::rewrite::RuleIndex;
use crate::rule::{MAX_SIDE_NODES, Rule, RuleSet};
use crate::syntax::Error;
use crate::target::{Backend, backend_of};

/// Simplifies expressions. Make one and share it: it is `Send` and `Sync`.
#[derive(Clone)]
pub struct Optimizer {
    /// In order of priority, each with the index in `names` of its first rule.
    indexes: Vec<(usize, Arc<RuleIndex>)>,
    /// The one rule of the one index that runs, if the others do not.
    only: Option<usize>,
    /// Whether the built-in rules and passes run. Constant folding always does.
    has_passes: bool,
    /// Whether some left side is a bare variable or constant. If none is, leaves are passed over.
    has_rules_for_leaves: bool,
    /// Only `wrap` has the built-in rules and passes.
    semantics: Semantics,
    allowances: Allowances,
    backend: &'static Backend,
    /// Of the passes, then the rules in the order of their adding, then the target's steps.
    names: Arc<Vec<String>>,
}

impl Optimizer {
    /// An optimizer with the built-in rules and passes.
    ///
    /// # Errors
    /// Refuses any semantics but [`Semantics::WRAP`], the one that the rules are proved for.
    pub fn new(semantics: Semantics) -> Result<Optimizer, Error> {
        let mut optimizer = Optimizer::without_builtin(semantics)?;
        optimizer.add(Arc::clone(&builtin::INDEX));
        Ok(Optimizer {
            has_passes: true,
            ..optimizer
        })
    }

    /// An optimizer that only folds constants, until it is given rules.
    ///
    /// # Errors
    /// As [`Optimizer::new`].
    pub fn without_builtin(semantics: Semantics) -> Result<Optimizer, Error> {
        if semantics != Semantics::WRAP {
            return Err(Error::unlocated(format!(
                "the optimizer works in the `wrap` semantics, and is not proved for `{semantics}`"
            )));
        }
        Ok(Optimizer::for_rules_in(semantics))
    }

    /// Lets the optimizer change what these allowances excuse, besides any given before.
    ///
    /// # Errors
    /// Refuses [`Allowances::UNBOUNDED`], under which a result may overflow where its input did not.
    pub fn allow(self, allowances: Allowances) -> Result<Optimizer, Error> {
        if allowances.contains(Allowances::UNBOUNDED) {
            return Err(Error::unlocated(
                "the optimizer refuses `unbounded`, which is for checking other simplifiers; try `no-overflow`",
            ));
        }
        Ok(Optimizer {
            allowances: self.allowances | allowances,
            ..self
        })
    }

    /// Adds rules **without proving them**; `exprove prove` does that. They are tried in order,
    /// after any added before and ahead of the built-in ones.
    ///
    /// # Errors
    /// Refuses a file that states a semantics other than `wrap`.
    pub fn trust_rules(mut self, rules: &RuleSet) -> Result<Optimizer, Error> {
        if let Some(semantics) = rules.semantics().filter(|&stated| stated != self.semantics) {
            return Err(Error::unlocated(format!(
                "these rules are for `{semantics}`, and the optimizer works in `{}`",
                self.semantics
            )));
        }
        if let Some(rule) = rules.rules().iter().find(|rule| !rule.is_matchable()) {
            return Err(Error::unlocated(format!(
                "{}:{}: the rule `{}` can be proved but not run: written out, a side has more than \
                 {MAX_SIDE_NODES} nodes, or the left one lacks a variable",
                rule.file, rule.line, rule.name
            )));
        }
        self.add(Arc::new(RuleIndex::new(rules.clone(), self.semantics)));
        Ok(self)
    }

    fn add(&mut self, index: Arc<RuleIndex>) {
        assert!(
            self.only.is_none(),
            "a rule that runs alone takes no others"
        );
        self.has_rules_for_leaves |= index.has_rules_for_leaves;
        let first_name = self.first_lowering_name();
        Arc::make_mut(&mut self.names).splice(
            first_name..first_name,
            index.rules.rules().iter().map(|rule| rule.name.clone()),
        );
        self.indexes.insert(
            self.indexes.len() - usize::from(self.has_passes),
            (first_name, index),
        );
    }

    /// The steps of a machine other than this optimizer's have no entries in `names`.
    pub(crate) fn run_for_any_machine(
        &self,
        tree: &mut Tree,
        root: NodeId,
        workspace: &mut Workspace,
    ) -> NodeId {
        driver::optimize(self, tree, root, workspace)
    }

    fn first_lowering_name(&self) -> usize {
        self.names.len() - self.backend.steps.len()
    }
}

#[doc(hidden)]
impl Optimizer {
    /// As [`Optimizer::without_builtin`], in any semantics. Outside `wrap` it is only for
    /// expressions: the passes over programs know no other.
    pub fn for_rules_in(semantics: Semantics) -> Optimizer {
        Optimizer {
            indexes: Vec::new(),
            only: None,
            has_passes: false,
            has_rules_for_leaves: false,
            semantics,
            allowances: Allowances::NONE,
            backend: backend_of(&GENERIC),
            names: Arc::new(Pass::NAMES.map(str::to_owned).to_vec()),
        }
    }

    pub fn on_machine(mut self, machine: &'static Machine) -> Optimizer {
        let first = self.first_lowering_name();
        self.backend = backend_of(machine);
        let steps = self.backend.steps.iter().map(|&name| name.to_owned());
        Arc::make_mut(&mut self.names).splice(first.., steps);
        self
    }

    pub fn machine(&self) -> &'static Machine {
        self.backend.machine
    }

    pub fn allowances(&self) -> Allowances {
        self.allowances
    }

    /// The names that `Step::rule` indexes.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The rule that made a step, unless a pass did.
    pub fn rule_of(&self, step: &Step) -> Option<&Rule> {
        let mut indexes = self.indexes.iter();
        indexes.find_map(|(first, index)| {
            index
                .rules
                .rules()
                .get((step.rule as usize).checked_sub(*first)?)
        })
    }

    /// The rules, in order of priority.
    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.indexes.iter().flat_map(|(_, index)| match self.only {
            Some(only) => &index.rules.rules()[only..=only],
            None => index.rules.rules(),
        })
    }

    /// Runs as one that was given just the rule at this position in [`Optimizer::rules`], but shares
    /// the names and all that is compiled, and so costs next to nothing to make.
    pub fn only(&self, mut position: usize) -> Option<Optimizer> {
        for entry in self.indexes.iter().filter(|_| self.only.is_none()) {
            match position.checked_sub(entry.1.rules.rules().len()) {
                Some(rest) => position = rest,
                None => {
                    return Some(Optimizer {
                        indexes: vec![entry.clone()],
                        only: Some(position),
                        has_passes: false,
                        names: Arc::clone(&self.names),
                        ..*self
                    });
                }
            }
        }
        None
    }

    /// Optimizes one expression of an arena for this optimizer's machine, and gives its new root.
    pub fn run(&self, tree: &mut Tree, root: NodeId, workspace: &mut Workspace) -> NodeId {
        assert!(
            std::ptr::eq(tree.machine(), self.backend.machine),
            "the tree is for another target"
        );
        self.run_for_any_machine(tree, root, workspace)
    }
}

impl std::fmt::Debug for Optimizer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Optimizer");
        fields
            .field("target", &self.backend.machine.name)
            .field("allowances", &self.allowances)
            .finish_non_exhaustive()
    }
}
