//! The machines that the optimizer can work for.

mod generic;
mod pdp11;

use std::fmt;
use std::str::FromStr;

use crate::ir::{Machine, NodeId, NodeMap, SymbolId, Tree, UnknownName};
pub(crate) use generic::{ADDRESS_DEGREE, CONSTANT_DEGREE, degree_of_pair};

/// How hard a subtree is to compute. From 1 up it is the number of registers; below that it ranks
/// the leaves, which need none as right operands.
pub(crate) type Degree = i16;

type DegreeOf = fn(&Tree, NodeId, [Degree; 3]) -> Degree;

/// All that the optimizer knows of one machine.
pub(crate) struct Backend {
    pub machine: &'static Machine,
    /// Its own way to find a degree, in place of the generic one.
    own_degree: Option<DegreeOf>,
    /// The names of the steps that `lower` takes.
    pub steps: &'static [&'static str],
    pub lower: fn(&mut Tree, NodeId, &dyn Knowledge) -> Option<Lowered>,
    /// The rule file with the identities that `lower` rests on.
    pub lemmas: (&'static str, &'static str),
}

impl Backend {
    pub fn has_generic_degrees(&self) -> bool {
        self.own_degree.is_none()
    }

    /// A node's degree, given those of its first two operands and the greatest of any others.
    #[inline]
    pub fn degree(&self, tree: &Tree, id: NodeId, operands: [Degree; 3]) -> Degree {
        match self.own_degree {
            Some(degree) => degree(tree, id, operands),
            None => generic::degree(tree, id, operands, 1),
        }
    }
}

/// A node's replacement, and the index of the step's name.
pub(crate) type Lowered = (usize, NodeId);

/// What lowering may ask about the subtrees of a node.
pub(crate) trait Knowledge {
    /// The least and the greatest value of an integer.
    fn bounds(&self, tree: &Tree, id: NodeId) -> (i128, i128);
    fn may_exchange(&self, first: NodeId, second: NodeId) -> bool;
    /// Whether the whole expression leaves this variable as it was.
    fn is_invariant(&self, tree: &Tree, variable: SymbolId) -> bool;
}

pub(crate) static BACKENDS: [&Backend; 2] = [&generic::BACKEND, &pdp11::BACKEND];

pub(crate) fn backend_of(machine: &Machine) -> &'static Backend {
    let found = BACKENDS
        .iter()
        .find(|backend| std::ptr::eq(backend.machine, machine));
    found.expect("every machine has a backend")
}

/// A machine to optimize for. It parses from its name, and displays as that.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Target(usize);

impl Target {
    /// A two-address machine with 32-bit `int`, 64-bit pointers and no nodes of its own.
    pub const GENERIC: Target = Target(0);
    /// The PDP-11: 16-bit `int` and pointers, `andn`, `ash` and addressing modes.
    pub const PDP11: Target = Target(1);

    pub(crate) fn machine(self) -> &'static Machine {
        BACKENDS[self.0].machine
    }
}

impl FromStr for Target {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Target, UnknownName> {
        let names = BACKENDS.map(|backend| backend.machine.name);
        let position = names.iter().position(|known| *known == name);
        position
            .map(Target)
            .ok_or_else(|| UnknownName::new("target", name, &names.join(" or ")))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.machine().name)
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The machine of a target's name.
pub fn machine_named(name: &str) -> Result<&'static Machine, UnknownName> {
    name.parse().map(Target::machine)
}

/// The degrees of a node's operands, as `Backend::degree` takes them.
#[inline]
pub(crate) fn operand_degrees(operands: &[NodeId], of: impl Fn(NodeId) -> Degree) -> [Degree; 3] {
    let mut degrees = [0; 3];
    for (position, &operand) in operands.iter().enumerate() {
        degrees[position.min(2)] = if position < 2 {
            of(operand)
        } else {
            degrees[2].max(of(operand))
        };
    }
    degrees
}

/// For each node under `root`, the registers that it takes to have its value in one.
pub fn register_counts(tree: &Tree, root: NodeId) -> NodeMap<u32> {
    let backend = backend_of(tree.machine());
    let mut degrees: NodeMap<Degree> = NodeMap::default();
    for id in tree.distinct(&[root]) {
        let operands = operand_degrees(tree.operands(id), |operand| degrees[&operand]);
        degrees.insert(id, backend.degree(tree, id, operands));
    }
    degrees
        .into_iter()
        .map(|(id, degree)| (id, degree.max(1) as u32))
        .collect()
}
