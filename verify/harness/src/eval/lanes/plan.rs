//! The nodes that some expressions are made of, sorted by kind.

use std::mem::take;

use exprove_optimizer::internals::{NodeId, Op, SymbolId, Tree, Type};

/// Each node has a column of up to 576 bytes, so much larger expressions are left to the scalar
/// evaluator.
const MOST_NODES: usize = 1 << 16;

const UNUSED: u32 = u32::MAX;

/// A list that takes an item without a branch, whether it keeps it or not. The kind of the next
/// node cannot be predicted, and a wrong guess costs as much as evaluating the node.
#[derive(Clone, Debug, Default)]
struct Sieve<T> {
    items: Vec<T>,
    kept: usize,
}

impl<T: Copy + Default> Sieve<T> {
    /// Empties it, and makes room to keep `most` items.
    #[inline]
    fn reset(&mut self, most: usize) {
        if self.items.len() <= most {
            self.items.resize(most + 1, T::default());
        }
        self.kept = 0;
    }

    #[inline]
    fn offer(&mut self, item: T, keep: bool) {
        self.items[self.kept] = item;
        self.kept += usize::from(keep);
    }

    #[inline]
    fn kept(&self) -> &[T] {
        &self.items[..self.kept]
    }
}

/// What there is to evaluate. It keeps its allocations from one use to the next.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    variables: Sieve<SymbolId>,
    constants: Sieve<NodeId>,
    reads: Sieve<NodeId>,
    operations: Sieve<NodeId>,
    /// One more than the greatest index of a node.
    pub(super) extent: usize,
    fits_lanes: bool,
    has_wide: bool,
    /// By node, and all false between uses.
    needed: Vec<bool>,
    /// By symbol: its position in `variables`, or else `UNUSED`.
    positions: Vec<u32>,
}

impl Plan {
    /// Plans the nodes under `roots`, each once.
    pub fn set(&mut self, tree: &Tree, roots: &[NodeId]) {
        self.extent = roots.iter().map(|root| root.index() + 1).max().unwrap_or(0);
        if self.needed.len() < self.extent {
            self.needed.resize(self.extent, false);
        }
        for root in roots {
            self.needed[root.index()] = true;
        }
        self.sort_nodes(tree);
        self.number_variables(tree);
        self.fits_lanes &= self.size() <= MOST_NODES;
    }

    /// Whether the lane evaluator can run it: it has no memory, writes, calls or wide integers, and
    /// is not huge.
    pub fn fits_lanes(&self) -> bool {
        self.fits_lanes
    }

    pub fn has_wide(&self) -> bool {
        self.has_wide
    }

    /// The type of each node that is a wide integer.
    pub fn wide_types(&self, tree: &Tree) -> impl Iterator<Item = Type> {
        let nodes = [&self.constants, &self.reads, &self.operations]
            .into_iter()
            .flat_map(Sieve::kept);
        nodes.map(|&id| tree[id].ty).filter(|ty| ty.is_wide())
    }

    /// The symbols of the `Var` nodes. A batch has one column for each, in this order.
    #[inline]
    pub fn variables(&self) -> &[SymbolId] {
        self.variables.kept()
    }

    #[inline]
    pub fn constants(&self) -> &[NodeId] {
        self.constants.kept()
    }

    /// The number of distinct nodes.
    pub fn size(&self) -> usize {
        self.constants.kept + self.reads.kept + self.operations.kept
    }

    /// Each `Var` node, and the position of its symbol among the variables.
    #[inline]
    pub(super) fn reads(&self, tree: &Tree) -> impl Iterator<Item = (NodeId, usize)> {
        let position = |id: NodeId| self.positions[tree[id].symbol().index()] as usize;
        self.reads.kept().iter().map(move |&id| (id, position(id)))
    }

    /// The other nodes, each after its operands.
    #[inline]
    pub(super) fn operations(&self) -> impl Iterator<Item = NodeId> {
        self.operations.kept().iter().rev().copied()
    }

    /// An operand has a smaller id than its user, so one pass downwards finds all that is needed.
    fn sort_nodes(&mut self, tree: &Tree) {
        let mut lists = [&mut self.constants, &mut self.reads, &mut self.operations].map(take);
        lists.iter_mut().for_each(|list| list.reset(self.extent));
        let [mut constants, mut reads, mut operations] = lists;
        let needed = &mut self.needed[..self.extent];
        // This loop and the next, as one, would be compiled to a branch on the kind of node.
        let nodes = &tree.nodes()[..needed.len()];
        for (index, node) in nodes.iter().enumerate().rev() {
            let (id, is_needed) = (NodeId::from_index(index), needed[index]);
            for operand in node.padded_operands(id) {
                needed[operand.index()] |= is_needed;
            }
            if matches!(node.op, Op::Call) {
                for operand in tree.operands(id) {
                    needed[operand.index()] |= is_needed;
                }
            }
        }
        let (mut fits_lanes, mut has_wide) = (true, false);
        for (index, (node, &is_needed)) in nodes.iter().zip(&*needed).enumerate().rev() {
            let id = NodeId::from_index(index);
            fits_lanes &= runs_in_lanes(node.op) | !is_needed;
            has_wide |= node.ty.is_wide() & is_needed;
            let (is_constant, is_read) = (matches!(node.op, Op::Const), matches!(node.op, Op::Var));
            constants.offer(id, is_needed & is_constant);
            reads.offer(id, is_needed & is_read);
            operations.offer(id, is_needed & !(is_constant | is_read));
        }
        needed.fill(false);
        (self.constants, self.reads, self.operations) = (constants, reads, operations);
        (self.fits_lanes, self.has_wide) = (fits_lanes && !has_wide, has_wide);
    }

    fn number_variables(&mut self, tree: &Tree) {
        self.positions.clear();
        self.positions.resize(tree.symbols().len(), UNUSED);
        self.variables.reset(self.reads.kept);
        for &id in self.reads.kept() {
            let symbol = tree[id].symbol();
            let position = &mut self.positions[symbol.index()];
            let is_new = *position == UNUSED;
            *position = (*position).min(self.variables.kept as u32);
            self.variables.offer(symbol, is_new);
        }
    }
}

#[inline]
fn runs_in_lanes(op: Op) -> bool {
    op.computes() | op.short_circuits() | matches!(op, Op::Const | Op::Var)
}
