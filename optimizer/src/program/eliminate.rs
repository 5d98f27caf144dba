//! Runs the elimination pass on each function, and applies its result.

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Flow, Read, as_definition};
use super::rejoin::rejoin;
use super::{Function, Line, Statement, Unit};
use crate::ir::{Allowances, NodeId, SymbolId, Tree};
use crate::passes::temporaries::internals::{Safety, eliminate_without};
use crate::passes::temporaries::{Elimination, Reason, StatementId};
use crate::syntax::Span;

/// Each round can unblock the next, and puts one more level of short circuits together.
const MOST_ROUNDS: usize = 16;

/// What became of one definition.
#[derive(Clone, Copy, Debug)]
pub struct Fate {
    pub variable: SymbolId,
    pub span: Span,
    /// Why it stayed; `None` if it is gone.
    pub reason: Option<Reason>,
}

impl Unit {
    /// Folds temporaries into their uses, and gives whether anything changed.
    ///
    /// `fates` gains the definitions that went, and those that stayed replace the ones that it had.
    /// `allowances` are those that the result will be optimized under, and `off` plants a fault.
    pub fn eliminate(
        &mut self,
        allowances: Allowances,
        off: Option<Safety>,
        fates: &mut Vec<Fate>,
    ) -> bool {
        fates.retain(|fate| fate.reason.is_none());
        let mut changed = false;
        for function in &mut self.functions {
            for rounds_left in (0..MOST_ROUNDS).rev() {
                let flow = Flow::of(&self.tree, function);
                let result = eliminate_without(&flow.table, off);
                let first_fate = fates.len();
                fates.extend(flow.definitions.iter().map(|definition| Fate {
                    variable: definition.variable,
                    span: function.body[definition.line].span,
                    reason: result.reason(definition.id),
                }));
                let substituted = apply(&mut self.tree, function, &flow, &result);
                let rejoined = rejoin(&mut self.tree, &mut function.body, allowances);
                changed |= substituted || rejoined;
                let some_stayed = fates[first_fate..].iter().any(|fate| fate.reason.is_some());
                if !((substituted && some_stayed) || rejoined) || rounds_left == 0 {
                    break;
                }
                let stayed = fates.extract_if(first_fate.., |fate| fate.reason.is_some());
                stayed.for_each(drop);
            }
        }
        changed
    }
}

fn apply(tree: &mut Tree, function: &mut Function, flow: &Flow, result: &Elimination) -> bool {
    if result.substitutions().next().is_none() {
        return false;
    }
    let body = &mut function.body;
    let line_of = |id: StatementId| {
        let found = flow.definitions.binary_search_by_key(&id, |known| known.id);
        flow.definitions[found.expect("a substitute is a definition")].line
    };
    let (mut order, mut stack) = (Vec::new(), Vec::new());
    // A definition stands above its uses, so its own value has been rebuilt by then.
    for reads in flow.reads.chunk_by(|a, b| a.line == b.line) {
        let substitute = |read: &Read| Some((read.position, result.substitute(read.id)?));
        let mut wanted = reads.iter().filter_map(substitute).peekable();
        if wanted.peek().is_none() {
            continue;
        }
        let statement = body[reads[0].line].statement;
        let whole = statement.expression().expect("a read is in an expression");
        let root = as_definition(tree, statement).map_or(whole, |(_, value)| value);
        tree.postorder_into(root, &mut order);
        for (position, &id) in order.iter().enumerate() {
            let first = stack.len() - tree.operands(id).len();
            let built = match wanted.next_if(|next| next.0 == position) {
                Some((_, source)) => value_of(tree, &body[line_of(source)]),
                None => tree.with_operands(id, &stack[first..]),
            };
            stack.truncate(first);
            stack.push(built);
        }
        let mut built = stack.pop().expect("the root is built last");
        if root != whole {
            built = tree.with_operands(whole, &[tree[whole].operand(0), built]);
        }
        if let Some(slot) = body[reads[0].line].statement.expression_mut() {
            *slot = built;
        }
    }
    drop_definitions(tree, body, flow, result);
    true
}

fn value_of(tree: &Tree, definition: &Line) -> NodeId {
    let (_, value) = as_definition(tree, definition.statement).expect("it is a definition");
    value
}

/// Drops the definitions, and the declarations of the variables that nothing names any more.
fn drop_definitions(tree: &Tree, body: &mut Vec<Line>, flow: &Flow, result: &Elimination) {
    let mut gone = vec![false; body.len()];
    let mut unnamed = FxHashSet::default();
    for definition in flow.definitions.iter().filter(|d| result.is_dropped(d.id)) {
        unnamed.insert(definition.variable);
        match &mut body[definition.line].statement {
            Statement::Declare(_, value) => *value = None,
            _ => gone[definition.line] = true,
        }
    }
    let mut declarations = FxHashMap::default();
    let mut order = Vec::new();
    for (at, line) in body.iter().enumerate().filter(|line| !gone[line.0]) {
        if let Statement::Declare(variable, None) = line.statement
            && !tree[variable].in_memory()
        {
            declarations.insert(variable, at);
        }
        if let Some(root) = line.statement.expression() {
            tree.postorder_into(root, &mut order);
            for node in order.iter().map(|&id| &tree[id]) {
                if node.has_symbol() {
                    unnamed.remove(&node.symbol());
                }
            }
        }
    }
    for at in unnamed.iter().filter_map(|id| declarations.get(id)) {
        gone[*at] = true;
    }
    let mut gone = gone.into_iter();
    body.retain(|_| gone.next() == Some(false));
}
