//! What a tree must know of the machine that it is written for.

use super::{NodeId, SymbolId, Tree, Type};

#[derive(Debug)]
pub struct Machine {
    pub name: &'static str,
    /// What `int` means.
    pub int: Type,
    /// The unsigned type of an address.
    pub pointer: Type,
    pub ops: &'static [MachineOp],
    /// Gives the automatics and arguments among one function's symbols their frame slots.
    pub lay_out_frame: fn(&mut Tree, &[SymbolId]),
}

/// A node of one machine. It has two integer operands and the first one's type.
#[derive(Debug)]
pub struct MachineOp {
    pub name: &'static str,
    /// Whether the second operand may have any integer type.
    pub takes_count: bool,
    /// Whether the first operand is a place that the node writes.
    pub writes_place: bool,
    /// Whether it stands for an address only as the operand of a load.
    pub is_addressing_mode: bool,
    /// The node's meaning, in core operators.
    pub expand: fn(&mut Tree, NodeId, NodeId) -> NodeId,
}

pub static GENERIC: Machine = Machine {
    name: "generic",
    int: Type::I32,
    pointer: Type::U64,
    ops: &[],
    lay_out_frame: |_, _| {},
};
