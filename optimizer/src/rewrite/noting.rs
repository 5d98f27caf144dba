//! Works out a node's note from those of its operands.

use std::hint::select_unpredictable;

use super::equal::regroups;
use super::notes::Note;
use super::{Code, Flags, Notes, Outline};
use crate::analysis::{Effects, Facts, facts_of_variable};
use crate::ir::{Allowances, NodeId, Op, Semantics, Tree, Type};
use crate::target::{
    ADDRESS_DEGREE, Backend, CONSTANT_DEGREE, Degree, degree_of_pair, operand_degrees,
};

/// What the note of a plain operator takes from the operator. As a table it costs no branch.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Row {
    /// For the hashes of the two operands. They are one if these commute.
    seeds: [u64; 2],
    /// On other types and on floats: the code of an operand that regroups with it, or one that no
    /// node has.
    regroups_with: [Code; 2],
    stays_unknown: [[bool; 2]; 2],
    /// The registers that are held while the second operand is computed.
    held: Degree,
}

static ROWS: [Row; Code::COUNT] = {
    let (mut rows, mut rest) = ([Row::of(Op::Call); Code::COUNT], Op::OPERATORS);
    while let &[op, ref others @ ..] = rest {
        (rows[op.number()], rest) = (Row::of(op), others);
    }
    rows
};

impl Row {
    const fn of(op: Op) -> Row {
        const fn partner(op: Op, on_floats: bool) -> Code {
            match op {
                Op::Binary(op) if regroups(op, on_floats) => Code::binary(op),
                _ => Code::WRITER,
            }
        }
        let seed = mix(0x243f_6a88_85a3_08d3, op.number() as u64);
        let commutes = matches!(op, Op::Binary(op) if op.commutes());
        Row {
            seeds: [seed, if commutes { seed } else { mix(seed, 0) }],
            regroups_with: [partner(op, false), partner(op, true)],
            stays_unknown: Facts::stays_unknown(op),
            held: matches!(op, Op::Binary(_)) as Degree,
        }
    }
}

#[inline(always)]
const fn mix(hash: u64, seed: u64) -> u64 {
    scaled(hash ^ seed, 0x9e37_79b9_7f4a_7c15)
}

/// As [`mix`], for numbers that are both random already.
#[inline(always)]
const fn scaled(hash: u64, seed: u64) -> u64 {
    let product = hash as u128 * seed as u128;
    product as u64 ^ (product >> 64) as u64
}

/// What a node is, and where it stands.
#[derive(Clone, Copy)]
pub(crate) struct Head {
    pub code: Code,
    pub ty: Type,
    pub user: Code,
}

impl Note {
    #[inline(always)]
    fn leaf(hash: u64, ty: Type) -> Note {
        Note {
            hash,
            operand_hashes: [hash as u16; 2],
            ty,
            ..Note::BLANK
        }
    }
}

impl Notes {
    /// Notes a constant as for the generic target.
    #[inline(always)]
    pub fn take_constant(&mut self, tree: &Tree, id: NodeId) {
        let value = tree[id].value();
        let hash = mix(
            value.low_bits(),
            0xd6e8_feb8_6659_fd93 + value.ty().index() as u64,
        );
        self[id] = Note {
            facts: Facts::exactly(value),
            degree: CONSTANT_DEGREE,
            code: Code::constant(value),
            ..Note::leaf(hash, value.ty())
        };
    }

    /// Notes a variable as for the generic target, and as if it had no range.
    #[inline(always)]
    pub fn take_variable(&mut self, tree: &Tree, id: NodeId) {
        let (symbol, ty) = (tree[id].symbol(), tree[id].ty);
        let note = &mut self[id];
        *note = Note {
            facts: Facts::of_any_integer(ty),
            effects: Effects::of_variable(tree, symbol),
            flags: Flags::UNKNOWN,
            ..Note::leaf(mix(symbol.index() as u64, 0x8bb8_4b93_962e_acc9), ty)
        };
        if ty.is_float() | ty.is_wide() {
            (note.facts, note.flags) = (Facts::unknown(ty), Flags::NONE);
        }
    }

    /// Notes a unary or binary operator, whose sole operand is given twice. Unless it says that
    /// nothing is known of the value, [`Notes::take_facts`] must follow.
    #[inline(always)]
    pub fn take_plain(
        &mut self,
        id: NodeId,
        head: Head,
        operands: [NodeId; 2],
    ) -> (bool, Outline<'_>) {
        let allowances = self.allowances;
        let (Head { code, ty, user }, row) = (head, &ROWS[head.code.index()]);
        let (earlier, note) = self.split(id);
        let [left, right] = operands.map(|operand| &earlier[operand.index()]);
        (note.code, note.ty, note.user) = (code, ty, user);
        note.facts = Facts::of_any_integer(ty);
        // A cluster's hash is the sum of a share for each operand, however they are grouped.
        let partner = row.regroups_with[usize::from(ty.is_float())];
        let share = |operand: &Note, seed: u64| {
            let alone = scaled(operand.hash, seed);
            select_unpredictable(operand.code == partner, operand.hash, alone)
        };
        let shares = share(left, row.seeds[0]).wrapping_add(share(right, row.seeds[1]));
        note.hash = shares.wrapping_add(ty.index() as u64);
        note.operand_hashes = [left.hash as u16, right.hash as u16];
        note.operand_codes = [left.code, right.code];
        note.effects = left.effects | right.effects;
        note.degree = degree_of_pair([left.degree, right.degree], 1, row.held);
        note.flags = (left.flags | right.flags).inherited() | Flags::UNKNOWN;
        let unknown = [left, right].map(|operand| usize::from(operand.has(Flags::UNKNOWN)));
        let operands = [left, right, right];
        (
            row.stays_unknown[unknown[0]][unknown[1]],
            Outline {
                allowances,
                user,
                operands,
            },
        )
    }

    /// The notes before a node's, among which are its operands', and its own. A note is written in
    /// place: to copy one that was just built stalls the processor.
    #[inline(always)]
    fn split(&mut self, id: NodeId) -> (&[Note], &mut Note) {
        self.cover(id.index() + 1);
        let (note, earlier) = self.notes[..=id.index()]
            .split_last_mut()
            .expect("it is covered");
        (earlier, note)
    }

    /// Notes a leaf, with all that its symbol says.
    pub fn take_leaf(&mut self, tree: &Tree, id: NodeId) {
        let node = &tree[id];
        match node.op {
            Op::Const => return self.take_constant(tree, id),
            Op::Var => {
                self.take_variable(tree, id);
                self[id].facts = facts_of_variable(tree, node, self.written.unwrap_or_default());
            }
            _ => {
                let hash = mix(mix(node.symbol().index() as u64, 1), node.offset().bits());
                self[id] = Note {
                    facts: Facts::unknown(node.ty),
                    degree: ADDRESS_DEGREE,
                    code: Code::ADDRESS,
                    ..Note::leaf(hash, node.ty)
                };
            }
        }
        self[id].sum_up_facts();
    }

    /// Notes a node that is neither a leaf nor plain.
    pub fn take_other(&mut self, tree: &Tree, id: NodeId, backend: &Backend) {
        let (node, operands) = (&tree[id], tree.operands(id));
        let code = Code::operator(node.op);
        let mut effects = Effects::of_node(tree, id);
        let mut flags = Flags::TRAPS_UNEXCUSED.when(effects.may_trap());
        let callee = (node.op == Op::Call).then(|| node.symbol().index() as u64);
        let mut hash =
            mix(ROWS[code.index()].seeds[0], callee.unwrap_or(0)) ^ node.ty.index() as u64;
        for operand in operands.iter().map(|&operand| &self[operand]) {
            hash = mix(mix(operand.hash, 0), hash);
            effects = effects | operand.effects;
            flags = flags | operand.flags.inherited();
        }
        let first = operands.first().map(|&operand| &self[operand]);
        let second = operands.get(1).map(|&operand| &self[operand]).or(first);
        let degrees = operand_degrees(operands, |operand| self[operand].degree);
        *self.split(id).1 = Note {
            hash,
            operand_hashes: [first, second].map(|note| note.map_or(0, |note| note.hash as u16)),
            operand_codes: [first, second].map(|note| note.map_or(Code::OPAQUE, |note| note.code)),
            effects,
            degree: backend.degree(tree, id, degrees),
            code,
            ty: node.ty,
            flags,
            ..Note::BLANK
        };
        self.take_facts(tree, id);
    }

    /// Notes a node that differs from `original` only in the order of two operands that commute.
    #[inline]
    pub fn take_turned(&mut self, tree: &Tree, id: NodeId, original: NodeId) {
        let (earlier, note) = self.split(id);
        let [left, right] = tree[id]
            .outer_operands()
            .map(|operand| &earlier[operand.index()]);
        *note = earlier[original.index()];
        note.operand_hashes = [left.hash as u16, right.hash as u16];
        note.operand_codes = [left.code, right.code];
        note.degree = degree_of_pair([left.degree, right.degree], 1, 1);
    }

    #[inline(always)]
    pub fn take_facts(&mut self, tree: &Tree, id: NodeId) {
        let node = &tree[id];
        let (earlier, note) = self.split(id);
        let operand = |position: usize| &earlier[node.operand(position).index()];
        if let Op::Binary(op) = node.op {
            let (left, right) = (operand(0), operand(1));
            (note.facts).work_out(op, left.ty, &left.facts, right.ty, &right.facts);
        } else {
            note.facts = Facts::of_operator(node, |at| (operand(at).ty, operand(at).facts));
        }
        note.sum_up_facts();
        if self.other_semantics.is_none() && self.may_divide_by_zero(tree, id) {
            let is_excused =
                tree.is_marked(id) && self.allowances.contains(Allowances::NO_DIV_ZERO);
            self[id].effects = self[id].effects | Effects::TRAP;
            self[id].set(Flags::TRAPS_UNEXCUSED.when(!is_excused));
        }
    }

    /// Corrects a note that was taken as for `wrap` and the generic target, with no marks.
    #[inline(never)]
    pub fn correct(&mut self, tree: &Tree, id: NodeId, backend: &Backend) {
        if !backend.has_generic_degrees() {
            let degrees = operand_degrees(tree.operands(id), |operand| self[operand].degree);
            self[id].degree = backend.degree(tree, id, degrees);
        }
        if let Some(semantics) = self.other_semantics.filter(|_| !tree[id].op.is_leaf()) {
            self.take_edges(tree, id, semantics);
        }
        if tree.is_marked(id) {
            self[id].set(Flags::HAS_MARKS);
            if tree[id].ty.is_float() && self.allowances.contains(Allowances::NSZ) {
                self[id].facts = self[id].facts.with_either_zero();
                self[id].sum_up_facts();
            }
        }
    }

    fn take_edges(&mut self, tree: &Tree, id: NodeId, semantics: Semantics) {
        let edges = self.edges(tree, id, semantics);
        let call_traps = tree.callee(id).is_some_and(|signature| signature.may_trap);
        let on_constants = tree.operands(id).iter().all(|&of| tree[of].op == Op::Const);
        let note = &mut self[id];
        note.set(Flags::TRAPS.when(edges.traps || call_traps));
        note.set(Flags::UNDEFINED.when(edges.is_undefined));
        if edges.stops() {
            note.set(Flags::TRAPS_UNEXCUSED | Flags::UNFOLDABLE.when(on_constants));
            note.effects = note.effects | Effects::TRAP;
        }
        if edges.gives_another_value {
            note.facts = Facts::unknown(note.ty);
            note.sum_up_facts();
        }
    }
}
