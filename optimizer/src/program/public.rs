//! Programs as an embedder sees them.

use std::fmt;

use super::{Pipeline, Unit};
use crate::ir::GENERIC;
use crate::optimize::Optimizer;
use crate::syntax::{Error, Source};

/// The declarations and functions of one `.exp` file. `Display` prints it.
///
/// ```
/// use exprove_optimizer::{Optimizer, Program, Semantics};
///
/// let text = "i32 f(i32 x, i32 y) { i32 t = x ^ y; i32 u = t + 0; return u; }";
/// let program = Program::parse("f.exp", text)?;
/// let optimized = program.optimize(&Optimizer::new(Semantics::WRAP)?);
/// assert_eq!(optimized.to_string(), "i32 f(i32 x, i32 y) {\n    return x ^ y;\n}\n");
/// # Ok::<(), exprove_optimizer::Error>(())
/// ```
#[derive(Clone)]
pub struct Program {
    unit: Unit,
}

impl Program {
    /// Reads a program for the generic target. Errors call it `name`.
    ///
    /// # Errors
    /// A fault of syntax or of types, with its place.
    pub fn parse(name: &str, text: &str) -> Result<Program, Error> {
        let unit = Unit::parse(Source { name, text }, &GENERIC)?;
        Ok(Program { unit })
    }

    /// Folds temporaries into their uses, and optimizes the expressions that this makes.
    #[must_use]
    pub fn optimize(&self, optimizer: &Optimizer) -> Program {
        let mut unit = self.unit.clone();
        Pipeline::new(optimizer).run(&mut unit, |_, _| {});
        Program { unit }
    }

    /// The same program in three-address form.
    ///
    /// # Errors
    /// That form would be too long or too deep.
    pub fn lower(&self) -> Result<Program, Error> {
        let mut unit = self.unit.clone();
        unit.lower()
            .map_err(|fault| Error::unlocated(fault.message))?;
        Ok(Program { unit })
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.unit.fmt(f)
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
