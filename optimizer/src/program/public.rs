//! Programs as an embedder sees them.

use std::fmt;
use std::sync::Arc;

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
    /// The name and the text, for errors to point into.
    source: Arc<(String, String)>,
}

impl Program {
    /// Reads a program for the generic target. Errors call it `name`.
    ///
    /// # Errors
    /// A fault of syntax or of types, with its place.
    pub fn parse(name: &str, text: &str) -> Result<Program, Error> {
        let unit = Unit::parse(Source { name, text }, &GENERIC)?;
        let source = Arc::new((name.to_owned(), text.to_owned()));
        Ok(Program { unit, source })
    }

    /// Folds temporaries into their uses, and optimizes the expressions that this makes.
    ///
    /// Allowances speak of this call's input. The result may overflow where that did not, so do not
    /// optimize it again under them.
    #[must_use]
    pub fn optimize(&self, optimizer: &Optimizer) -> Program {
        let mut optimized = self.clone();
        Pipeline::new(optimizer).run(&mut optimized.unit, |_, _| {});
        optimized
    }

    /// The same program in three-address form.
    ///
    /// # Errors
    /// That form would be too long or too deep.
    pub fn lower(&self) -> Result<Program, Error> {
        let (mut lowered, (name, text)) = (self.clone(), &*self.source);
        let result = lowered.unit.lower();
        result.map_err(|fault| fault.within(Source { name, text }))?;
        Ok(lowered)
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
