//! What an expression may do: for the elimination pass, and to hold `pure` to its word.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Function, Statement};
use crate::ir::{Binary, NodeId, Op, Shape, Signature, SymbolId, Tree};
use crate::syntax::Fault;

/// One evaluation of a node.
#[derive(Clone, Copy)]
pub(super) struct Occurrence {
    pub id: NodeId,
    /// Whether a short circuit may skip it.
    pub conditional: bool,
    /// The operator that writes it, if it is a place.
    pub written_by: Option<Op>,
}

/// Lists the nodes under `root` as `Tree::postorder` does.
pub(super) fn occurrences(tree: &Tree, root: NodeId, order: &mut Vec<Occurrence>) {
    order.clear();
    let mut pending: SmallVec<[Occurrence; 16]> = smallvec::smallvec![Occurrence {
        id: root,
        conditional: false,
        written_by: None,
    }];
    while let Some(next) = pending.pop() {
        order.push(next);
        let op = tree[next.id].op;
        for (position, &id) in tree.operands(next.id).iter().enumerate() {
            pending.push(Occurrence {
                id,
                conditional: next.conditional || (position > 0 && op.short_circuits()),
                written_by: (position == 0 && tree.writes_place(op)).then_some(op),
            });
        }
    }
    order.reverse();
}

/// The signature of the function that a node calls.
pub(super) fn callee(tree: &Tree, id: NodeId) -> Option<&Signature> {
    (tree[id].op == Op::Call).then(|| tree[tree[id].symbol()].signature())?
}

pub(super) fn is_impure_call(tree: &Tree, id: NodeId) -> bool {
    callee(tree, id).is_some_and(|signature| !signature.pure)
}

/// Whether the node itself may trap, under `wrap`.
pub(super) fn may_trap(tree: &Tree, id: NodeId) -> bool {
    match tree[id].op {
        Op::Binary(op) | Op::Update(op) if op.divides() && tree[id].ty.is_int() => {
            let divisor = tree[tree[id].operand(1)].constant();
            divisor.is_none_or(|divisor| divisor.bits() == 0)
        }
        _ => callee(tree, id).is_some_and(|signature| signature.may_trap),
    }
}

pub(super) fn mentions(tree: &Tree, root: NodeId, symbol: SymbolId) -> bool {
    let mut nodes = tree.postorder(root).into_iter().map(|id| tree[id]);
    nodes.any(|node| node.has_symbol() && node.symbol() == symbol)
}

/// Whether the expression can be computed before the program starts.
pub(super) fn is_constant(tree: &Tree, root: NodeId) -> bool {
    tree.postorder(root)
        .into_iter()
        .all(|id| match tree[id].op {
            Op::Var | Op::Load | Op::Call => false,
            Op::Address => tree[tree[id].symbol()].has_fixed_address(),
            _ => !may_trap(tree, id),
        })
}

/// Refuses a body that depends on more than its arguments, or whose run could be seen.
pub(super) fn check_pure(tree: &mut Tree, function: &Function) -> Result<(), Fault> {
    let slot = |id: SymbolId| {
        let ty = tree.type_of_symbol(id);
        let offset = tree[id].frame?.offset as u64 & tree.machine().pointer.mask();
        Some((offset, ty.size()))
    };
    let slots: FxHashSet<(u64, u64)> = function.locals(tree).filter_map(slot).collect();
    let locals: FxHashSet<SymbolId> = function.locals(tree).chain(function.frame).collect();
    for line in &function.body {
        let root = line.statement.expression().map(|root| tree.expand(root));
        let tree = &*tree;
        let refuse = |what: String| {
            let name = &tree[function.symbol].name;
            let fault = Fault::new(line.span, format!("`{name}` is declared pure, but {what}"));
            Err(fault.hint("a pure function uses only its scalar variables and pure functions"))
        };
        if let Statement::Declare(variable, _) = line.statement
            && matches!(tree[variable].shape, Shape::Array(..))
        {
            return refuse("it has an array".to_owned());
        }
        let is_slot = |load: NodeId| {
            let offset = frame_offset(tree, tree[load].operand(0), function.frame);
            offset.is_some_and(|offset| slots.contains(&(offset, tree[load].ty.size())))
        };
        // The frame's address differs from call to call, so it may serve only to reach a slot.
        let mut frame_uses = 0;
        for id in root.into_iter().flat_map(|root| tree.postorder(root)) {
            let name = || &tree[tree[id].symbol()].name;
            match tree[id].op {
                Op::Var if Some(tree[id].symbol()) == function.frame => frame_uses += 1,
                Op::Var if !locals.contains(&tree[id].symbol()) => {
                    return refuse(format!("it uses `{}`, which outlives the call", name()));
                }
                Op::Address => return refuse(format!("it takes the address of `{}`", name())),
                Op::Load if is_slot(id) => frame_uses -= 1,
                Op::Load => return refuse("it reaches memory through a pointer".to_owned()),
                Op::Call if is_impure_call(tree, id) => {
                    return refuse(format!("it calls `{}`, which is not", name()));
                }
                _ => {}
            }
        }
        if frame_uses != 0 {
            return refuse("it uses the address of its frame".to_owned());
        }
    }
    Ok(())
}

/// The constant that an address adds to the frame register, if that is all it does.
fn frame_offset(tree: &Tree, address: NodeId, frame: Option<SymbolId>) -> Option<u64> {
    let is_frame = |id: NodeId| tree[id].op == Op::Var && Some(tree[id].symbol()) == frame;
    let node = &tree[address];
    let Op::Binary(op @ (Binary::Add | Binary::Sub)) = node.op else {
        return is_frame(address).then_some(0);
    };
    let bytes = tree[node.operand(1)].constant()?.bits();
    let bytes = if op == Binary::Add {
        bytes
    } else {
        bytes.wrapping_neg()
    };
    is_frame(node.operand(0)).then_some(bytes & node.ty.mask())
}

/// Sets `may_trap` for each function that has a body. A run that may never end counts as one that
/// may trap, and so does a call of a function that is defined further down.
pub fn infer_traps(tree: &mut Tree, functions: &[Function]) {
    let set = |tree: &mut Tree, function: &Function, may_trap: bool| {
        if let Shape::Function(signature) = &mut tree.symbol_mut(function.symbol).shape {
            signature.may_trap = may_trap;
        }
    };
    for function in functions {
        set(tree, function, true);
    }
    for function in functions {
        let is_pure = tree[function.symbol].signature().is_some_and(|s| s.pure);
        let stops = |statement: Statement| {
            let roots = statement.expression().into_iter();
            let mut nodes = roots.flat_map(|root| tree.postorder(root));
            matches!(statement, Statement::Loop(_)) || nodes.any(|id| may_trap(tree, id))
        };
        if is_pure && !function.body.iter().any(|line| stops(line.statement)) {
            set(tree, function, false);
        }
    }
}
