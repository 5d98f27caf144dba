//! An expression that owns its arena.

use super::{NodeId, Tree, Type};

/// A typed expression, with its variables.
///
/// Parse one from text, or make one with a [`Builder`](crate::Builder). `Display` prints it
/// without its declarations, so parsing that text again may give other types.
#[derive(Clone)]
pub struct Expr {
    tree: Tree,
    root: NodeId,
}

impl Expr {
    /// The type of its value.
    pub fn ty(&self) -> Type {
        self.tree[self.root].ty
    }

    /// The number of its nodes.
    pub fn size(&self) -> usize {
        self.tree.size(self.root)
    }
}

#[doc(hidden)]
impl Expr {
    pub fn from_parts(tree: Tree, root: NodeId) -> Expr {
        Expr { tree, root }
    }

    pub fn into_parts(self) -> (Tree, NodeId) {
        (self.tree, self.root)
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    pub fn root(&self) -> NodeId {
        self.root
    }
}
