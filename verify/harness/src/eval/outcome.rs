//! All that can be seen of an evaluation.

use std::fmt;

use exprove_optimizer::internals::{Allowances, SymbolId, Value};

/// Why an evaluation gave no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Trap,
    Undefined,
    /// It reached an operation whose value is not compared, and the input names none for it.
    Unspecified,
    /// It did what this single allowance excuses.
    Excused(Allowances),
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Trap => f.pad("trap"),
            Stop::Undefined => f.pad("undefined"),
            Stop::Unspecified => f.pad("unspecified"),
            Stop::Excused(allowance) => write!(f, "excused by {allowance}"),
        }
    }
}

/// One call of an impure function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub function: SymbolId,
    pub arguments: Vec<Value>,
    /// The bytes that differ from what the previous call, or the start, left; by address.
    pub memory: Vec<(u64, u8)>,
}

/// On one input, two outcomes are equal just if nothing tells the evaluations apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub result: Result<Value, Stop>,
    pub calls: Vec<Call>,
    /// The bytes that differ from what the last call, or the start, left; by address.
    pub memory: Vec<(u64, u8)>,
    /// The variables outside memory that differ from their first values.
    pub variables: Vec<(SymbolId, Value)>,
}

impl Outcome {
    pub fn same_effects(&self, other: &Outcome) -> bool {
        self.calls == other.calls
            && self.memory == other.memory
            && self.variables == other.variables
    }

    pub fn has_effects(&self) -> bool {
        !(self.calls.is_empty() && self.memory.is_empty() && self.variables.is_empty())
    }

    /// The value, or `trap`, `undefined` or `unspecified`.
    pub fn result_text(&self) -> String {
        match self.result {
            Ok(value) => value.to_string(),
            Err(stop) => stop.to_string(),
        }
    }
}
