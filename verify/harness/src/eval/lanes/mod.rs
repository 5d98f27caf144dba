//! The lane evaluator: each node once, over 64 inputs, in vector instructions.
//!
//! Both arms of a `?:` are computed in every lane. A second column of flags says where a lane has
//! trapped or is excused, and only the flags of the chosen arm are passed on.

mod column;
mod floats;
mod integers;
mod node;
mod plan;
mod status;
mod word;

use exprove_optimizer::internals::{Allowances, Binary, Node, NodeId, Op, Tree, Value};

pub use column::LANES;
pub(crate) use column::map1 as map_lanes;
pub use plan::Plan;

use super::{Claim, Stop, Terms};
use column::{Column, Line, fill, gather_bit, map2, map3, update, view, view_mut};
use floats::with_real;
use integers::Format;
use node::Operand;
use status::{EXCUSED, Edges, Raised, STOPS, TRAP, UNBOUNDED, UNDEFINED, UNSPECIFIED, then, when};
use word::{truth, with_word};

/// The line that is all zeros, which stands for the status of a node that raises nothing.
const CLEAR: u32 = 0;
/// A line of flags, and the widest column.
const MOST_LINES_A_NODE: usize = 9;

/// The lines at which a node's columns start.
#[derive(Clone, Copy, Default)]
struct Slot {
    values: u32,
    status: u32,
}

/// The verdicts on a batch, one bit a lane. Under `reassoc`, a lane may differ by rounding alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparison {
    /// The guard holds and nothing excuses the input, unless it is the sign of a zero result.
    pub compared: u64,
    pub differing: u64,
    /// Not compared only because AFTER reaches an unspecified value.
    pub open: u64,
}

/// Holds the columns of one run, and keeps its allocations for the next.
#[derive(Clone, Default)]
pub struct Lanes {
    lines: Vec<Line>,
    used: usize,
    /// By node.
    slots: Vec<Slot>,
    variable_lines: Vec<u32>,
    /// The latest terms, with the edges of unmarked and of marked nodes.
    edges: Option<(Terms, [Edges; 2])>,
}

impl Lanes {
    /// Evaluates a plan that fits lanes. `batch` has the bits of each of the plan's variables.
    pub fn run(&mut self, tree: &Tree, plan: &Plan, terms: Terms, batch: &[[u64; LANES]]) {
        assert!(plan.fits_lanes() && batch.len() == plan.variables().len());
        let most_lines = 1 + plan.size() * MOST_LINES_A_NODE;
        if self.lines.len() < most_lines {
            self.lines.resize(most_lines, Line([0; LANES]));
        }
        if self.slots.len() < plan.extent {
            self.slots.resize(plan.extent, Slot::default());
        }
        self.used = 1;
        self.load_leaves(tree, plan, batch);
        let edges = self.edges_of(terms);
        for &id in plan.operations.iter().rev() {
            let node = &tree[id];
            self.slots[id.index()] =
                self.operate(tree, node, &edges[usize::from(node.is_marked())]);
        }
    }

    /// What a node of the last run gave in one lane, with no regard to allowances.
    pub fn result(&self, tree: &Tree, id: NodeId, lane: usize) -> Result<Value, Stop> {
        let Operand { ty, lines } = self.operand(tree, id);
        match self.status(id)[lane] & STOPS {
            0 => {
                let bits = with_word!(ty, T => Format::<T>::of(ty).bits(view(lines)[lane]));
                Ok(Value::from_bits(ty, bits))
            }
            TRAP => Err(Stop::Trap),
            UNDEFINED => Err(Stop::Undefined),
            _ => Err(Stop::Unspecified),
        }
    }

    /// Judges a claim whose roots were all in the last run, which was on the same terms.
    pub fn compare(&self, claim: Claim<'_>, terms: Terms) -> Comparison {
        const COMPARED: u32 = 0;
        const DIFFERING: u32 = 1;
        const OPEN: u32 = 2;
        let same = self.same_values(claim, terms);
        let (before, after) = (self.status(claim.before), self.status(claim.after));
        let mut verdicts = [0; LANES];
        map3(
            &mut verdicts,
            before,
            after,
            &same,
            |before, after, same| {
                let counts =
                    (before & (UNDEFINED | UNSPECIFIED | EXCUSED) == 0) & (after & UNBOUNDED == 0);
                let differs = (before & STOPS != after & STOPS) | ((before & TRAP | same) == 0);
                let compared = 1 << COMPARED | when(differs, 1 << DIFFERING);
                when(
                    counts,
                    if after & UNSPECIFIED == 0 {
                        compared
                    } else {
                        1 << OPEN
                    },
                )
            },
        );
        if let Some(guard) = claim.guard {
            let values = view::<u8>(self.operand(claim.tree, guard).lines);
            update(
                &mut verdicts,
                values,
                self.status(guard),
                |verdict, holds, status| when((holds != 0) & (status & STOPS == 0), verdict),
            );
        }
        Comparison {
            compared: gather_bit(&verdicts, COMPARED),
            differing: gather_bit(&verdicts, DIFFERING),
            open: gather_bit(&verdicts, OPEN),
        }
    }

    fn same_values(&self, claim: Claim<'_>, terms: Terms) -> Column<u8> {
        let [a, b] = [claim.before, claim.after].map(|id| self.operand(claim.tree, id).lines);
        let root = &claim.tree[claim.before];
        let mut same = [0; LANES];
        if root.ty.is_float() {
            let any_zero = terms
                .arithmetic_of(root)
                .allowances
                .contains(Allowances::NSZ);
            with_real!(root.ty, F => floats::same::<F>(&mut same, view(a), view(b), any_zero));
        } else {
            with_word!(root.ty, T => map2(&mut same, view::<T>(a), view::<T>(b), |a, b| truth(a == b)));
        }
        same
    }

    fn edges_of(&mut self, terms: Terms) -> [Edges; 2] {
        if let Some((_, edges)) = self.edges.filter(|known| known.0 == terms) {
            return edges;
        }
        let unbounded = terms.allowances.contains(Allowances::UNBOUNDED);
        let edges = [false, true]
            .map(|marked| Edges::new(terms.semantics, terms.allowances_of(marked), unbounded));
        self.edges = Some((terms, edges));
        edges
    }

    fn load_leaves(&mut self, tree: &Tree, plan: &Plan, batch: &[[u64; LANES]]) {
        let leaf = |values| Slot {
            values,
            status: CLEAR,
        };
        self.variable_lines.clear();
        for (&variable, bits) in plan.variables().iter().zip(batch) {
            let ty = tree.type_of_symbol(variable);
            let out = &mut self.lines[self.used..];
            with_word!(ty, T => Format::<T>::of(ty).narrow(view_mut(out), bits));
            self.variable_lines.push(self.used as u32);
            self.used += ty.size() as usize;
        }
        for &(id, position) in &plan.reads {
            self.slots[id.index()] = leaf(self.variable_lines[position as usize]);
        }
        for &id in plan.constants() {
            let value = tree[id].value();
            let (ty, out) = (value.ty(), &mut self.lines[self.used..]);
            with_word!(ty, T => fill(view_mut(out), Format::<T>::of(ty).lane(value.bits())));
            self.slots[id.index()] = leaf(self.used as u32);
            self.used += ty.size() as usize;
        }
    }

    #[inline]
    fn operate(&mut self, tree: &Tree, node: &Node, edges: &Edges) -> Slot {
        let own = self.used as u32;
        let (done, free) = self.lines.split_at_mut(self.used);
        let (flags, out) = free.split_first_mut().expect("lines were reserved");
        self.used += 1 + node.ty.size() as usize;
        let slot = |position| self.slots[node.operand(position).index()];
        let operand = |position| Operand {
            ty: tree[node.operand(position)].ty,
            lines: &done[slot(position).values as usize..],
        };
        let line = |index: u32| &done[index as usize].0;
        let mut raised = Raised {
            edges,
            column: &mut flags.0,
            any: false,
        };

        // The statuses of the operands that are always evaluated.
        let (first, second) = match node.op {
            Op::Unary(op) => {
                node::unary(op, node.ty, out, operand(0), &mut raised);
                (slot(0).status, CLEAR)
            }
            Op::Binary(op) => {
                node::binary(op, out, (operand(0), operand(1)), &mut raised);
                (slot(0).status, slot(1).status)
            }
            Op::AndThen | Op::OrElse => {
                let conjoins = node.op == Op::AndThen;
                let op = if conjoins { Binary::And } else { Binary::Or };
                let operands = (operand(0).lines, operand(1).lines);
                Format::<u8>::of(node.ty).binary(op, out, operands, &mut raised);
                if slot(1).status != CLEAR {
                    let goes_on = truth(conjoins);
                    let second = line(slot(1).status);
                    raised.add(line(slot(0).values), second, move |first, flags| {
                        when(first == goes_on, flags)
                    });
                }
                (slot(0).status, CLEAR)
            }
            Op::Select => {
                let conditions = line(slot(0).values);
                node::select(out, conditions, (operand(1), operand(2)));
                if slot(1).status | slot(2).status != CLEAR {
                    let arms = (line(slot(1).status), line(slot(2).status));
                    node::choose(raised.column, conditions, arms.0, arms.1);
                    raised.any = true;
                }
                node::check_finite(
                    Operand {
                        ty: node.ty,
                        lines: out,
                    },
                    &mut raised,
                );
                (slot(0).status, CLEAR)
            }
            _ => unreachable!("the plan fits lanes"),
        };

        let status = if raised.any | (first.min(second) != CLEAR) {
            let kept = when(raised.any, u8::MAX);
            update(
                raised.column,
                line(first),
                line(second),
                move |own, first, second| then(then(first, second), own & kept),
            );
            own
        } else {
            first.max(second)
        };
        Slot {
            values: own + 1,
            status,
        }
    }

    fn operand(&self, tree: &Tree, id: NodeId) -> Operand<'_> {
        Operand {
            ty: tree[id].ty,
            lines: &self.lines[self.slots[id.index()].values as usize..],
        }
    }

    fn status(&self, id: NodeId) -> &Column<u8> {
        &self.lines[self.slots[id.index()].status as usize].0
    }
}
