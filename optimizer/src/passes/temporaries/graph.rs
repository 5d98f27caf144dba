//! The control-flow graph in the shape that the analysis needs, with dominators and loops.
//!
//! A join of many edges (every `break` of a loop, every statement of a `try`) would need an
//! operand for each edge and each variable, which is quadratic. So empty blocks are bypassed, and
//! each wide join is rebuilt as a balanced tree of two-way joins: a definition then merges
//! O(log n) times.

use super::table::{BlockId, StatementId, Table};
use smallvec::SmallVec;

/// An index into [`Graph::nodes`].
pub(super) type NodeId = usize;
type Edges = SmallVec<[NodeId; 2]>;
const NONE: NodeId = NodeId::MAX;

#[derive(Clone, Default)]
pub(super) struct Node<'t> {
    pub statements: &'t [StatementId],
    /// The block that the statements come from. A guarded block is cut into a node a statement.
    pub block: Option<BlockId>,
    pub successors: Edges,
    pub predecessors: Edges,
}

/// One step of a depth-first walk of the dominator tree.
#[derive(Clone, Copy)]
pub(super) enum Visit {
    Enter(NodeId),
    Leave,
}

/// The reachable nodes in reverse postorder, so that a dominator has the smaller id.
pub(super) struct Graph<'t> {
    pub nodes: Vec<Node<'t>>,
    dominator: Vec<NodeId>,
}

impl<'t> Graph<'t> {
    pub fn new(table: &'t Table) -> Self {
        let mut nodes = cut_into_nodes(table);
        bypass_empty_nodes(&mut nodes);
        let mut nodes = in_reverse_postorder(nodes);
        balance_joins(&mut nodes);
        let nodes = in_reverse_postorder(nodes);
        let dominator = immediate_dominators(&nodes);
        Self { nodes, dominator }
    }

    /// Walks the dominator tree, children in reverse postorder. The nodes of one block are
    /// therefore entered one after another.
    pub fn walk(&self) -> Vec<Visit> {
        let mut children = vec![Edges::new(); self.nodes.len()];
        for node in (1..self.nodes.len()).rev() {
            children[self.dominator[node]].push(node);
        }
        let mut visits = Vec::with_capacity(2 * self.nodes.len());
        let mut stack = vec![Visit::Enter(0)];
        while let Some(visit) = stack.pop() {
            visits.push(visit);
            if let Visit::Enter(node) = visit {
                stack.push(Visit::Leave);
                stack.extend(children[node].iter().copied().map(Visit::Enter));
            }
        }
        visits
    }

    /// For each node, the joins at which its dominance ends.
    pub fn dominance_frontiers(&self) -> Vec<Edges> {
        let mut frontiers = vec![Edges::new(); self.nodes.len()];
        for (join, node) in self.nodes.iter().enumerate() {
            for &predecessor in &node.predecessors {
                let mut runner = predecessor;
                while runner != self.dominator[join] && frontiers[runner].last() != Some(&join) {
                    frontiers[runner].push(join);
                    runner = self.dominator[runner];
                }
            }
        }
        frontiers
    }

    /// For each node, the header of its innermost loop, or the entry. If some loop has two ways
    /// in, every node counts as a loop of its own.
    pub fn loop_headers(&self) -> Vec<NodeId> {
        let count = self.nodes.len();
        let mut header = vec![0; count];
        // Union-find: a finished loop stands for all of its nodes.
        let mut outermost: Vec<NodeId> = (0..count).collect();
        for head in (1..count).rev() {
            let mut work = self.nodes[head].predecessors.clone();
            work.retain(|from| *from >= head);
            if !work.is_empty() {
                header[head] = head;
            }
            while let Some(node) = work.pop() {
                let node = follow(&mut outermost, node);
                if node < head {
                    return (0..count).collect();
                }
                if node != head {
                    outermost[node] = head;
                    if header[node] == 0 {
                        header[node] = head;
                    }
                    work.extend_from_slice(&self.nodes[node].predecessors);
                }
            }
        }
        header
    }

    /// For each statement, whether a barrier may run with it or after it.
    pub fn barrier_ahead(&self, table: &Table) -> Vec<bool> {
        let is_barrier = |statement: &StatementId| table.statements[statement.index()].barrier;
        let mut after_node = vec![false; self.nodes.len()];
        let mut work: Vec<NodeId> = (0..self.nodes.len())
            .filter(|&node| self.nodes[node].statements.iter().any(is_barrier))
            .collect();
        while let Some(node) = work.pop() {
            for &from in &self.nodes[node].predecessors {
                if !std::mem::replace(&mut after_node[from], true) {
                    work.push(from);
                }
            }
        }
        let mut ahead = vec![false; table.statements.len()];
        for (node, mut seen) in self.nodes.iter().zip(after_node) {
            for statement in node.statements.iter().rev() {
                seen |= is_barrier(statement);
                ahead[statement.index()] = seen;
            }
        }
        ahead
    }
}

/// Follows `next` to an entry that points to itself, and shortens the path.
fn follow(next: &mut [NodeId], mut node: NodeId) -> NodeId {
    while next[node] != node {
        next[node] = next[next[node]];
        node = next[node];
    }
    node
}

/// Node 0 is an entry that nothing jumps to, and block `b` starts at node `b + 1`.
fn cut_into_nodes(table: &Table) -> Vec<Node<'_>> {
    let start = |block: BlockId| block.index() + 1;
    let mut nodes = vec![Node::default(); table.blocks.len() + 1];
    nodes[0].successors.push(1);
    for (index, block) in table.blocks.iter().enumerate() {
        let id = BlockId::new(index);
        let mut last = start(id);
        nodes[last].block = Some(id);
        if let Some(handler) = block.handler {
            // The handler may see the state before and after each statement.
            for statements in block.statements.chunks(1) {
                let next = nodes.len();
                nodes[last].successors.extend([start(handler), next]);
                nodes.push(Node {
                    statements,
                    block: Some(id),
                    ..Node::default()
                });
                last = next;
            }
            nodes[last].successors.push(start(handler));
        } else {
            nodes[last].statements = &block.statements;
        }
        let successors = block.successors.iter().copied().map(start);
        nodes[last].successors.extend(successors);
    }
    nodes
}

fn bypass_empty_nodes(nodes: &mut [Node]) {
    let mut target: Vec<NodeId> = (0..nodes.len()).collect();
    for (id, node) in nodes.iter().enumerate().skip(1) {
        if let ([], &[next]) = (node.statements, node.successors.as_slice()) {
            // An empty endless loop ends up pointing to itself, and so stays.
            target[id] = follow(&mut target, next);
        }
    }
    for node in nodes {
        for next in &mut node.successors {
            *next = follow(&mut target, *next);
        }
    }
}

/// Renumbers the reachable nodes, drops the rest, and fills in the sorted predecessors.
fn in_reverse_postorder(mut nodes: Vec<Node>) -> Vec<Node> {
    let mut order = Vec::with_capacity(nodes.len());
    let mut seen = vec![false; nodes.len()];
    let mut stack = vec![(0, 0)];
    while let Some((node, edge)) = stack.pop() {
        match nodes[node].successors.get(edge) {
            Some(&next) => {
                stack.push((node, edge + 1));
                if !std::mem::replace(&mut seen[next], true) {
                    stack.push((next, 0));
                }
            }
            None => order.push(node),
        }
    }
    order.reverse();
    let mut number = vec![NONE; nodes.len()];
    for (new, &old) in order.iter().enumerate() {
        number[old] = new;
    }
    let mut sorted = vec![Node::default(); order.len()];
    for (new, &old) in order.iter().enumerate() {
        let node = std::mem::take(&mut nodes[old]);
        sorted[new].statements = node.statements;
        sorted[new].block = node.block;
        for next in node.successors {
            let next = number[next];
            if sorted[next].predecessors.last() != Some(&new) {
                sorted[next].predecessors.push(new);
                sorted[new].successors.push(next);
            }
        }
    }
    sorted
}

fn balance_joins(nodes: &mut Vec<Node>) {
    let original = nodes.len();
    let mut detours = rustc_hash::FxHashMap::default();
    for join in 0..original {
        if nodes[join].predecessors.len() <= 2 {
            continue;
        }
        // Joining a back edge with an entry would give the loop a second way in.
        let predecessors = std::mem::take(&mut nodes[join].predecessors);
        let (entries, back_edges) =
            predecessors.split_at(predecessors.partition_point(|&from| from < join));
        for side in [entries, back_edges] {
            let mut level = side.to_vec();
            while level.len() > 1 {
                let merge = |pair: &[NodeId]| {
                    let &[left, right] = pair else { return pair[0] };
                    let merged = nodes.len();
                    nodes.push(Node::default());
                    nodes[merged].successors.push(join);
                    detours.extend([((left, join), merged), ((right, join), merged)]);
                    merged
                };
                level = level.chunks(2).map(merge).collect();
            }
        }
    }
    for (id, node) in nodes.iter_mut().enumerate() {
        for next in &mut node.successors {
            *next = detours.get(&(id, *next)).copied().unwrap_or(*next);
        }
    }
}

/// The iterative algorithm of Cooper, Harvey and Kennedy.
fn immediate_dominators(nodes: &[Node]) -> Vec<NodeId> {
    let mut dominator = vec![NONE; nodes.len()];
    dominator[0] = 0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (id, node) in nodes.iter().enumerate().skip(1) {
            let known = node.predecessors.iter().copied();
            let common = known
                .filter(|&from| dominator[from] != NONE)
                .reduce(|mut a, mut b| {
                    while a != b {
                        (a, b) = (a.min(b), dominator[a.max(b)]);
                    }
                    a
                })
                .expect("in reverse postorder, a predecessor comes first");
            changed |= std::mem::replace(&mut dominator[id], common) != common;
        }
    }
    dominator
}
