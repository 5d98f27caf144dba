//! The questions that an evaluation asks of its surroundings.

use exprove_optimizer::internals::{NodeId, Symbol, SymbolId, Type, Value};

/// An operation whose value the semantics leave open.
#[derive(Clone, Copy, Debug)]
pub struct Unspecified {
    /// Counts such operations from 1, in the order in which they were reached.
    pub ordinal: usize,
    pub node: NodeId,
    pub operand: Value,
    pub result: Type,
}

/// A source of everything that an expression can read: an [`Input`](super::Input), or a solver's
/// model. It must answer the same question in the same way each time.
///
/// Impure calls are counted from 1. To know them by number loses nothing: two evaluations whose
/// records of calls have parted differ already.
pub trait World {
    /// A variable's first value. With `None`, one in memory has what [`World::byte`] says is there,
    /// and any other is zero, or the low end of a range that lacks zero.
    fn variable(&self, variable: SymbolId) -> Option<Value>;

    /// The address of a variable in memory that has no frame slot. With `None` it gets a free one.
    fn address(&self, variable: SymbolId) -> Option<u64>;

    /// A byte as impure call number `calls` left it, or at the start if that is 0.
    /// `None` means that the call did not change it; at the start, that it is zero.
    fn byte(&self, calls: usize, address: u64) -> Option<u8>;

    /// The result, of type `ty`, of impure call number `ordinal`. `None` is a trap, and is taken
    /// for zero if the function cannot trap.
    fn impure_call(&self, ordinal: usize, function: SymbolId, ty: Type) -> Option<Value>;

    /// As [`World::impure_call`], for a pure function.
    fn pure_call(&self, function: SymbolId, arguments: &[Value], ty: Type) -> Option<Value>;

    /// With `None`, the evaluation stops there.
    fn unspecified(&self, operation: Unspecified) -> Option<Value>;
}

/// What a variable outside memory starts as when the world does not say.
pub(super) fn default_value(symbol: &Symbol, ty: Type) -> Value {
    let zero = Value::zero(ty);
    match symbol.range {
        Some((low, _)) if !super::in_range(symbol, zero) => low,
        _ => zero,
    }
}
