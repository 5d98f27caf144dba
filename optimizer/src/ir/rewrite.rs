//! A claim that one expression may stand for another.

use super::{NodeId, Tree};

/// Two expressions of one type over the same symbols, and the condition for the claim.
#[derive(Clone, Debug)]
pub struct Rewrite {
    pub tree: Tree,
    pub before: NodeId,
    pub after: NodeId,
    /// A `bool` expression without writes or impure calls, evaluated on the inputs.
    pub guard: Option<NodeId>,
}

impl Rewrite {
    pub fn roots(&self) -> Vec<NodeId> {
        [self.before, self.after]
            .into_iter()
            .chain(self.guard)
            .collect()
    }

    /// The same claim in core operators.
    pub fn expanded(mut self) -> Rewrite {
        self.before = self.tree.expand(self.before);
        self.after = self.tree.expand(self.after);
        self.guard = self.guard.map(|guard| self.tree.expand(guard));
        self
    }
}
