//! The nodes that some expressions are made of, sorted by kind.

use exprove_optimizer::internals::{NodeId, Op, SymbolId, Tree};

/// Each node has a column of up to 576 bytes, so much larger expressions are left to the scalar
/// evaluator.
const MOST_NODES: usize = 1 << 16;

const UNUSED: u32 = u32::MAX;

/// What there is to evaluate. It keeps its allocations from one use to the next.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    variables: Vec<SymbolId>,
    constants: Vec<NodeId>,
    /// Each `Var` node, and the position of its symbol in `variables`.
    pub(super) reads: Vec<(NodeId, u32)>,
    /// The other nodes, users before their operands.
    pub(super) operations: Vec<NodeId>,
    /// One more than the greatest index of a node.
    pub(super) extent: usize,
    fits_lanes: bool,
    needed: Vec<bool>,
    positions: Vec<u32>,
}

impl Plan {
    /// Plans the nodes under `roots`, each once.
    pub fn set(&mut self, tree: &Tree, roots: &[NodeId]) {
        self.extent = roots.iter().map(|root| root.index() + 1).max().unwrap_or(0);
        self.needed.clear();
        self.needed.resize(self.extent, false);
        self.positions.clear();
        self.positions.resize(tree.symbols().len(), UNUSED);
        self.variables.clear();
        self.constants.clear();
        self.reads.clear();
        self.operations.clear();
        self.fits_lanes = true;
        for root in roots {
            self.needed[root.index()] = true;
        }
        for id in (0..self.extent).rev().map(NodeId::from_index) {
            if self.needed[id.index()] {
                self.add(tree, id);
            }
        }
        self.fits_lanes &= self.size() <= MOST_NODES;
    }

    /// Whether the lane evaluator can run it: it has no memory, writes or calls, and is not huge.
    pub fn fits_lanes(&self) -> bool {
        self.fits_lanes
    }

    /// The symbols of the `Var` nodes. A batch has one column for each, in this order.
    pub fn variables(&self) -> &[SymbolId] {
        &self.variables
    }

    pub fn constants(&self) -> &[NodeId] {
        &self.constants
    }

    /// The number of distinct nodes.
    pub fn size(&self) -> usize {
        self.constants.len() + self.reads.len() + self.operations.len()
    }

    #[inline]
    fn add(&mut self, tree: &Tree, id: NodeId) {
        let node = &tree[id];
        match node.op {
            Op::Const => return self.constants.push(id),
            Op::Var => {
                let position = &mut self.positions[node.symbol().index()];
                if *position == UNUSED {
                    *position = self.variables.len() as u32;
                    self.variables.push(node.symbol());
                }
                return self.reads.push((id, *position));
            }
            Op::Unary(_) | Op::Binary(_) | Op::AndThen | Op::OrElse | Op::Select => {}
            Op::Address
            | Op::Load
            | Op::Reference
            | Op::Assign
            | Op::Update(_)
            | Op::Increment(_)
            | Op::Call
            | Op::Machine(_) => self.fits_lanes = false,
        }
        self.operations.push(id);
        for operand in tree.operands(id) {
            self.needed[operand.index()] = true;
        }
    }
}
