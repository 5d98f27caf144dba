//! What the names of a file mean.

use super::world::Callee;
use crate::{
    builtins::Builtin,
    syntax::{Expr, ExprKind, File, Name},
};
use exprove_optimizer::temporaries::Storage;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    /// Reading it fails unless it is `certain` to have a value.
    Variable {
        index: usize,
        certain: bool,
    },
    /// The variable if it has a value by now, and else a function.
    Either {
        index: usize,
    },
    Function(Callee),
    /// A parameter of an anonymous function.
    Bound,
}

pub(crate) struct Variable {
    pub storage: Storage,
    /// Why its assignments stay, if `storage` alone would not say.
    pub pinned: Option<&'static str>,
    pub holds_handle: bool,
    pub assigned_once: bool,
}

/// One function's variables.
#[derive(Default)]
pub(crate) struct Scope {
    pub variables: Vec<Variable>,
    pub ans: Option<usize>,
    /// Why variables may be reached by name, if they may. Then any name could mean anything,
    /// anywhere in the function, and so nothing in it is changed.
    pub barrier: Option<String>,
    /// Those of the functions that it passes around which are pure builtins.
    pub(super) pure_functions: FxHashSet<Vec<u8>>,
}

pub(crate) struct Names {
    pub(super) meanings: Vec<Meaning>,
    /// One for each of the file's units.
    pub scopes: Vec<Scope>,
}

impl Names {
    pub fn meaning(&self, name: Name) -> Meaning {
        self.meanings[name.id as usize]
    }

    /// Whether the call or index `name(arguments)` is known to call more than pure builtins.
    pub fn is_impure_call(
        &self,
        file: &File,
        scope: &Scope,
        name: Name,
        arguments: &[Expr],
    ) -> bool {
        match self.meaning(name) {
            Meaning::Variable { index, .. } => scope.variables[index].holds_handle,
            Meaning::Bound => false,
            Meaning::Function(Callee::Builtin(
                Builtin::Scalar | Builtin::Constant | Builtin::Pure,
            )) => false,
            Meaning::Function(Callee::Builtin(Builtin::Mapper)) => {
                let is_function =
                    |a: &&Expr| matches!(a.kind, ExprKind::Handle(_) | ExprKind::Lambda { .. });
                let mut functions = arguments
                    .iter()
                    .take(1)
                    .chain(arguments.iter().skip(1).filter(is_function));
                !functions.all(|function| self.is_pure_function(file, scope, function))
            }
            Meaning::Function(_) | Meaning::Either { .. } => true,
        }
    }

    /// Whether evaluating `expr` is known to call more than pure builtins.
    pub fn calls_impure(&self, file: &File, scope: &Scope, expr: &Expr) -> bool {
        let call = expr.as_call();
        let mut found = match (call, expr.as_name()) {
            (Some((name, arguments)), _) => self.is_impure_call(file, scope, name, arguments),
            (_, Some(name)) if !matches!(self.meaning(name), Meaning::Variable { .. }) => {
                self.is_impure_call(file, scope, name, &[])
            }
            _ => false,
        };
        if !matches!(expr.kind, ExprKind::Lambda { .. }) {
            expr.for_each_child(|child| found = found || self.calls_impure(file, scope, child));
        }
        found
    }

    fn is_pure_function(&self, file: &File, scope: &Scope, function: &Expr) -> bool {
        let name = match &function.kind {
            ExprKind::Lambda { body, .. } => return !self.calls_impure(file, scope, body),
            ExprKind::Handle(symbol) => Some(file.spelling(*symbol).as_bytes()),
            _ => function.as_text(file.text),
        };
        name.is_some_and(|name| scope.pure_functions.contains(name))
    }
}
