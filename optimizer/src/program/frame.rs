//! Frames, on a machine that keeps arguments and automatics at offsets from a register.

use super::{Function, Unit};
use crate::ir::{FrameSlot, Machine, Shape, Storage, Symbol, SymbolId, Tree};

/// The machine's layout of these symbols, made apart from their arena.
fn trial_layout(machine: &'static Machine, symbols: impl Iterator<Item = Symbol>) -> Tree {
    let mut trial = Tree::new(machine);
    let ids: Vec<_> = symbols.map(|symbol| trial.declare(symbol)).collect();
    (machine.lay_out_frame)(&mut trial, &ids);
    trial
}

/// The frame register, if the machine has one.
pub(super) fn register(machine: &'static Machine) -> Option<Symbol> {
    let probe = Symbol::new("", Shape::Scalar(machine.int), Storage::Auto);
    let trial = trial_layout(machine, [probe].into_iter());
    Some(trial[trial.symbols()[0].frame?.base].clone())
}

pub(super) fn lay_out(tree: &mut Tree, function: &mut Function, base: SymbolId) {
    let locals: Vec<_> = function.locals(tree).collect();
    let nameless = |&id: &SymbolId| Symbol::new("", tree[id].shape.clone(), tree[id].storage);
    let trial = trial_layout(tree.machine(), locals.iter().map(nameless));
    for (&id, placed) in locals.iter().zip(trial.symbols()) {
        tree.symbol_mut(id).frame = placed.frame.map(|slot| FrameSlot { base, ..slot });
    }
    function.frame = Some(base);
}

impl Unit {
    /// Gives each function that lacks one a frame. Returns whether the machine has frames.
    pub fn lay_out_frames(&mut self) -> bool {
        let Some(register) = register(self.tree.machine()) else {
            return false;
        };
        for function in self.functions.iter_mut().filter(|f| f.frame.is_none()) {
            let base = self.tree.declare(register.clone());
            lay_out(&mut self.tree, function, base);
        }
        true
    }
}
