//! `truth-table`: a bitwise or logical formula over three operands becomes the shortest one that
//! has the same table.

use std::sync::LazyLock;

use smallvec::SmallVec;

use super::{Change, Pass, Passes};
use crate::ir::{Binary, Node, NodeId, Op, Tree, Type, Unary, Value};

/// The result for each of the eight values of three bits.
type Table = u8;

const OPERANDS: [Table; 3] = [0xaa, 0xcc, 0xf0];
/// A larger formula is left to its parts. This also bounds the recursion here.
const MOST_NODES: u8 = 24;

#[derive(Clone, Copy)]
enum Formula {
    Constant,
    Operand(usize),
    Not(Table),
    Binary(Binary, Table, Table),
}

/// The nodes of a formula: how often it has each operand, and how many negations and other nodes.
#[derive(Clone, Copy, Default)]
struct Counts {
    operands: [u8; 3],
    negations: u8,
    nodes: u8,
}

static SHORTEST: LazyLock<Vec<(Formula, Counts)>> = LazyLock::new(|| {
    let mut shortest: Vec<Option<(Formula, Counts)>> = vec![None; 256];
    let leaf = Counts {
        nodes: 1,
        ..Counts::default()
    };
    (shortest[0], shortest[255]) = (
        Some((Formula::Constant, leaf)),
        Some((Formula::Constant, leaf)),
    );
    for (index, table) in OPERANDS.into_iter().enumerate() {
        let operands = std::array::from_fn(|other| u8::from(other == index));
        shortest[usize::from(table)] = Some((Formula::Operand(index), Counts { operands, ..leaf }));
    }
    let mut nodes = 1;
    while shortest.iter().any(Option::is_none) {
        nodes += 1;
        let known: Vec<(Table, Counts)> = (0..=255)
            .zip(&shortest)
            .filter_map(|(table, found)| Some((table, found.as_ref()?.1)))
            .collect();
        for &(a, of_a) in &known {
            for &(b, of_b) in known
                .iter()
                .filter(|(_, of_b)| of_a.nodes + of_b.nodes + 1 == nodes)
            {
                let operands =
                    std::array::from_fn(|index| of_a.operands[index] + of_b.operands[index]);
                let counts = Counts {
                    operands,
                    negations: of_a.negations + of_b.negations,
                    nodes,
                };
                for (op, table) in [
                    (Binary::And, a & b),
                    (Binary::Or, a | b),
                    (Binary::Xor, a ^ b),
                ] {
                    shortest[usize::from(table)].get_or_insert((Formula::Binary(op, a, b), counts));
                }
            }
            if of_a.nodes + 1 == nodes {
                let counts = Counts {
                    negations: of_a.negations + 1,
                    nodes,
                    ..of_a
                };
                shortest[usize::from(!a)].get_or_insert((Formula::Not(a), counts));
            }
        }
    }
    shortest.into_iter().flatten().collect()
});

#[derive(Default)]
struct Reading {
    operands: SmallVec<[NodeId; 3]>,
    counts: Counts,
    /// Whether the formula has `&&`, `||` or `?:`. Then its replacement is written that way too.
    short_circuits: bool,
}

#[inline(always)]
fn is_connective(tree: &Tree, node: &Node) -> bool {
    match node.op {
        Op::Binary(Binary::And | Binary::Or | Binary::Xor)
        | Op::Unary(Unary::Complement | Unary::Not) => true,
        Op::Binary(Binary::Eq | Binary::Ne) => tree[node.operand(0)].ty.is_bool(),
        op => op.short_circuits() && node.ty.is_bool(),
    }
}

impl Passes<'_> {
    #[inline(never)]
    pub(super) fn truth_table(&mut self, root: NodeId) -> Change {
        if !is_connective(self.tree, &self.tree[root]) || !self.tree[root].ty.is_standard() {
            return None;
        }
        let mut reading = Reading::default();
        let table = self.read_operand(root, &mut reading)?;
        let (old, effects) = (reading.counts, self.notes[root].effects);
        let repeats_an_operand = old.operands.iter().any(|&count| count > 1);
        if (!repeats_an_operand && old.negations < 2)
            || effects.writes()
            || (effects.may_trap() && reading.short_circuits)
        {
            return None;
        }
        let new = SHORTEST[usize::from(table)].1;
        let keeps = |(index, &operand): (usize, &NodeId)| {
            new.operands[index] <= old.operands[index]
                && (new.operands[index] > 0 || self.notes[operand].is_droppable())
        };
        let uses_only_these = new.operands[reading.operands.len()..]
            .iter()
            .all(|&count| count == 0);
        if new.nodes >= old.nodes
            || !uses_only_these
            || !reading.operands.iter().enumerate().all(keeps)
        {
            return None;
        }
        if reading.short_circuits {
            reading.operands = reading
                .operands
                .iter()
                .map(|&operand| self.notes.unmarked(self.tree, operand))
                .collect();
        }
        Some((
            Pass::TruthTable,
            write(self.tree, table, self.tree[root].ty, &reading),
        ))
    }

    fn read(&self, id: NodeId, reading: &mut Reading) -> Option<Table> {
        let node = &self.tree[id];
        reading.short_circuits |= node.op.short_circuits();
        reading.counts.negations += u8::from(matches!(node.op, Op::Unary(_)));
        let mut operand = |position: usize| self.read_operand(node.operand(position), reading);
        let first = operand(0)?;
        if matches!(node.op, Op::Unary(_)) {
            return Some(!first);
        }
        let second = operand(1)?;
        Some(match node.op {
            Op::Binary(Binary::And) | Op::AndThen => first & second,
            Op::Binary(Binary::Or) | Op::OrElse => first | second,
            Op::Binary(Binary::Xor | Binary::Ne) => first ^ second,
            Op::Binary(Binary::Eq) => !(first ^ second),
            _ => (first & second) | (!first & operand(2)?),
        })
    }

    #[inline(always)]
    fn read_operand(&self, id: NodeId, reading: &mut Reading) -> Option<Table> {
        reading.counts.nodes =
            (reading.counts.nodes < MOST_NODES).then_some(reading.counts.nodes + 1)?;
        if is_connective(self.tree, &self.tree[id]) {
            return self.read(id, reading);
        }
        let known =
            (reading.operands.iter()).position(|&operand| self.notes.equal(self.tree, operand, id));
        let index = known.unwrap_or(reading.operands.len());
        let table = *OPERANDS.get(index)?;
        if known.is_none() {
            reading.operands.push(id);
        }
        reading.counts.operands[index] += 1;
        Some(table)
    }
}

fn write(tree: &mut Tree, table: Table, ty: Type, reading: &Reading) -> NodeId {
    match SHORTEST[usize::from(table)].0 {
        Formula::Constant => {
            tree.constant(Value::from_bits(ty, if table == 0 { 0 } else { u64::MAX }))
        }
        Formula::Operand(index) => reading.operands[index],
        Formula::Not(inner) => {
            let inner = write(tree, inner, ty, reading);
            tree.unary(
                if ty.is_bool() {
                    Unary::Not
                } else {
                    Unary::Complement
                },
                inner,
            )
        }
        Formula::Binary(op, left, right) => {
            let operands = [
                write(tree, left, ty, reading),
                write(tree, right, ty, reading),
            ];
            let op = match op {
                Binary::And if reading.short_circuits => Op::AndThen,
                Binary::Or if reading.short_circuits => Op::OrElse,
                Binary::Xor if reading.short_circuits => Op::Binary(Binary::Ne),
                _ => Op::Binary(op),
            };
            tree.push(op, ty, &operands)
        }
    }
}
