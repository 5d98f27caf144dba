//! The changes that are not finite rules. Each rests on the lemmas in `rules/lemmas`.

mod chain;
mod cluster;
mod distrib;
mod local;
mod range;
mod sum;
pub mod temporaries;
mod term;
mod triggers;
mod truth_table;

use crate::ir::{Allowances, Binary, Node, NodeId, Op, Tree, Type, Unary, named_enum};
use crate::rewrite::{Code, Flags, Notes};
pub(crate) use range::makes_constant_out_of_range;
use term::Term;
use triggers::{CLUSTER, OWN, TURN};
pub(crate) use triggers::{Triggered, triggers};

/// A cluster of more operands is one operand to the cluster round it, until the next round.
/// Taking it apart at every level of a deep tree would be quadratic.
const WIDE: usize = 32;

named_enum! {
    pub(crate) enum Pass {
        Fold = "fold",
        KnownValue = "known-value",
        Turn = "turn",
        ShiftCount = "shift-count",
        DerefOfAddress = "deref-of-address",
        AddressOfDeref = "address-of-deref",
        Acommute = "acommute",
        LikeTerms = "like-terms",
        Distrib = "distrib",
        TruthTable = "truth-table",
    }
}

impl Pass {
    /// The allowances of this pass's step at `root`.
    #[inline]
    pub fn relies_on(self, root: &Node) -> Allowances {
        let regroups = matches!(self, Pass::Acommute | Pass::LikeTerms);
        let is_exact = || cluster_of(Code::of(root), root.ty, Allowances::NONE).is_some();
        if root.ty.is_float() && regroups && !is_exact() {
            Allowances::REASSOC
        } else {
            Allowances::NONE
        }
    }
}

/// Nodes that regroup with each other. `Add` stands for sums, with their `-` of both kinds.
pub(crate) type Cluster = Option<Binary>;

#[inline(always)]
pub(crate) fn cluster_of(code: Code, ty: Type, allowances: Allowances) -> Cluster {
    /// A table, since a `match` would branch.
    static CLUSTERS: [Cluster; Code::COUNT] = {
        use Binary::*;
        let mut table = [None; Code::COUNT];
        let mut rest: &[Binary] = &[Add, Mul, And, Or, Xor, Min, Max];
        while let &[op, ref others @ ..] = rest {
            (table[op as usize], rest) = (Some(op), others);
        }
        (table[Sub as usize], table[Unary::Neg as usize]) = (Some(Add), Some(Add));
        table
    };
    let cluster = CLUSTERS[code.index()];
    let regroups = match ty.is_float() {
        true => {
            matches!(cluster, Some(Binary::Min | Binary::Max))
                || allowances.contains(Allowances::REASSOC)
        }
        false => ty.is_standard(),
    };
    cluster.filter(|_| regroups)
}

/// Whether a node may have been settled inside a cluster that a user of this code is not part of.
/// It has then yet to be arranged.
#[inline(always)]
pub(crate) fn leaves_its_cluster(notes: &Notes, id: NodeId, user: Code) -> bool {
    let codes = [notes[id].code, notes[id].user, user];
    let [own, old, new] = codes.map(|code| cluster_of(code, Type::I32, Allowances::NONE));
    own.is_some() & (own == old) & (own != new)
}

/// The buffers of the passes.
#[derive(Debug, Default)]
pub(crate) struct Buffers {
    terms: Vec<Term>,
    constants: Vec<Term>,
    /// By term: that of its base.
    hashes: Vec<u64>,
    pending: Vec<(NodeId, bool)>,
    spine: Vec<NodeId>,
    /// The latest result of `acommute`, to which that would do nothing, and whether it is wide.
    arranged: Option<(NodeId, bool)>,
    /// Whether a wide cluster was left whole inside another.
    pub skipped_a_wide_cluster: bool,
}

impl Buffers {
    /// Forgets the last walk.
    pub fn start(&mut self) {
        self.pending.clear();
        (self.arranged, self.skipped_a_wide_cluster) = (None, false);
    }
}

pub(crate) struct Passes<'a> {
    pub tree: &'a mut Tree,
    pub notes: &'a mut Notes,
    pub buffers: &'a mut Buffers,
}

pub(crate) type Change = Option<(Pass, NodeId)>;

impl Passes<'_> {
    /// Runs the passes on a node that no rule changes.
    #[inline(always)]
    pub fn run(&mut self, id: NodeId, triggered: Triggered) -> Change {
        if self.notes[id].has(Flags::SINGLE)
            && let Some(change) = self.known_value(id)
        {
            return Some(change);
        }
        let (op, mut arranges) = (self.tree[id].op, triggered & CLUSTER != 0);
        if triggered & OWN != 0 {
            match op {
                Op::Binary(Binary::Add | Binary::Sub) => arranges |= self.may_collect(id),
                Op::Binary(op) if op.takes_count() => return self.shift_count(id),
                Op::Load => return self.deref_of_address(id),
                Op::Reference => return self.address_of_deref(id),
                _ => {
                    if let Some(change) = self.truth_table(id) {
                        return Some(change);
                    }
                }
            }
        }
        let (note, allowances) = (&self.notes[id], self.notes.allowances);
        let cluster = |code: Code| cluster_of(code, note.ty, allowances);
        // The triggers know only the clusters that need no allowance.
        if !allowances.is_empty()
            && cluster(note.code).is_some_and(|own| Some(own) == cluster(note.user))
        {
            return None;
        }
        match op {
            _ if arranges && let Some(cluster) = cluster(note.code) => self.arrange(id, cluster),
            Op::Binary(op) if triggered & TURN != 0 => self.turn(id, op),
            _ => None,
        }
    }

    /// Whether the two terms of a sum may have a factor in common, or one be a multiple of the other.
    fn may_collect(&self, id: NodeId) -> bool {
        let [left, right] = [0, 1].map(|position| self.tree[id].operand(position));
        match (term::scale(self.tree, left), term::scale(self.tree, right)) {
            (None, None) => false,
            (Some((base, _)), None) => self.notes[base].hash == self.notes[right].hash,
            (None, Some((base, _))) => self.notes[base].hash == self.notes[left].hash,
            (Some(_), Some(_)) => true,
        }
    }

    #[inline(never)]
    fn arrange(&mut self, root: NodeId, op: Binary) -> Change {
        if let Some((_, is_wide)) = self.buffers.arranged.filter(|latest| latest.0 == root) {
            self.notes[root].set(Flags::WIDE.when(is_wide));
            return None;
        }
        let prospects = self.flatten(root, op);
        let is_wide = self.buffers.terms.len() > WIDE;
        let (pass, after) = if op == Binary::Add {
            self.sum(root, prospects)
        } else {
            self.cluster(root, op, prospects)
        };
        if after == root {
            self.notes[root].set(Flags::WIDE.when(is_wide));
        } else if pass == Pass::Acommute {
            self.buffers.arranged = Some((after, is_wide));
        }
        (after != root).then_some((pass, after))
    }
}
