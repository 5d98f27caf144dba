//! Symbolic execution of one function's statements.

use exprove_harness::internals::eval;
use exprove_optimizer::internals::program::{Function, Statement};
use exprove_optimizer::internals::{NodeId, Shape, SymbolId, Type, Value};

use super::induction::Invariant;
use crate::smt::{Deadline, Execution, Inputs, Outcome, Side, Sort, State, Term};

/// Each byte that a declaration sets to zero is a term.
const MOST_ARRAY_BYTES: u64 = 4096;

#[derive(Clone, Copy)]
pub(super) enum Loops<'a> {
    Unrolled(usize),
    ByInduction(&'a [Invariant]),
}

pub(super) struct Executed<'t> {
    pub outcome: Outcome<'t>,
    /// Whether some loop wants more rounds than it was unrolled to.
    pub cut_short: Term<'t>,
}

struct Loop<'t> {
    number: usize,
    rounds: usize,
    continued: State<'t>,
    left: State<'t>,
}

struct Walk<'a, 't> {
    inputs: Inputs<'t>,
    execution: Execution<'t>,
    side: Side,
    treatment: Loops<'a>,
    state: State<'t>,
    /// For each open block or `if`, the control that is to join at its end.
    open: Vec<State<'t>>,
    loops: Vec<Loop<'t>>,
    returned: State<'t>,
    result: Term<'t>,
    cut_short: Term<'t>,
}

/// Runs a function that has neither machine nodes nor `Element`s. An error says why it cannot.
pub(super) fn execute<'t>(
    inputs: Inputs<'t>,
    function: &Function,
    side: Side,
    treatment: Loops<'_>,
    deadline: Deadline,
) -> Result<Executed<'t>, &'static str> {
    let (tree, never) = (inputs.tree, inputs.terms.truth(false));
    let shape = function.result(tree);
    let zero = Value::zero(shape.map_or(Type::BOOL, |of| of.node_type(tree.machine().pointer)));
    let mut walk = Walk {
        inputs,
        execution: Execution::new(inputs, eval::Terms::default(), side),
        side,
        treatment,
        state: State::start(inputs),
        open: Vec::new(),
        loops: Vec::new(),
        returned: State::start(inputs).assuming(never),
        result: inputs.constant(zero),
        cut_short: never,
    };
    let (body, partners) = (&function.body, function.partners());
    let is_loop = |at: &usize| matches!(body[*at].statement, Statement::Loop(_));
    let heads: Vec<usize> = (0..body.len()).filter(is_loop).collect();
    let mut at = 0;
    while let Some(line) = body.get(at) {
        if deadline.has_passed() {
            return Err("the function is too large to encode in time");
        }
        match line.statement {
            Statement::Loop(test) => {
                walk.enter_loop(heads.partition_point(|&head| head < at), test)
            }
            Statement::End if is_loop(&partners[at]) => {
                if walk.end_round(body[partners[at]].statement.expression()) {
                    at = partners[at];
                }
            }
            statement => walk.statement(statement)?,
        }
        at += 1;
    }
    walk.stop();
    let mut outcome = walk.execution.finish(&walk.returned, walk.result);
    // Locals end with the call.
    outcome.state.variables.clear();
    Ok(Executed {
        // After a trap, execution runs on as if nothing had happened.
        cut_short: walk.cut_short & !outcome.trapped,
        outcome,
    })
}

/// Adds the paths of `from`, which shares none with `to`.
fn join<'t>(to: &mut State<'t>, from: State<'t>) {
    if to.path.is_false() {
        *to = from;
    } else if !from.path.is_false() {
        *to = from.merged(from.path, to);
    }
}

impl<'t> Walk<'_, 't> {
    fn nowhere(&self) -> State<'t> {
        State::start(self.inputs).assuming(self.inputs.terms.truth(false))
    }

    /// Takes control away from the current point.
    fn jump(&mut self) -> State<'t> {
        let nowhere = self.nowhere();
        std::mem::replace(&mut self.state, nowhere)
    }

    fn stop(&mut self) {
        let state = self.jump();
        join(&mut self.returned, state);
    }

    /// `None` where control never comes.
    fn evaluate(&mut self, root: NodeId) -> Option<Term<'t>> {
        let is_reached = !self.state.path.is_false();
        is_reached.then(|| self.execution.evaluate(&mut self.state, root))
    }

    /// Goes on where the test holds, and gives the state in which it does not.
    fn branch(&mut self, test: NodeId) -> State<'t> {
        let Some(holds) = self.evaluate(test) else {
            return self.nowhere();
        };
        let otherwise = self.state.assuming(!holds);
        self.state.path = self.state.path & holds;
        otherwise
    }

    fn statement(&mut self, statement: Statement) -> Result<(), &'static str> {
        match statement {
            _ if statement.is_static(self.inputs.tree) => {}
            Statement::Declare(variable, None) => self.clear(variable)?,
            Statement::Declare(variable, Some(root)) => {
                if let Some(value) = self.evaluate(root) {
                    self.execution.write(&mut self.state, variable, value);
                }
            }
            Statement::Evaluate(root) => drop(self.evaluate(root)),
            Statement::Block => self.open.push(self.nowhere()),
            Statement::If(test) => {
                let otherwise = self.branch(test);
                self.open.push(otherwise);
            }
            Statement::Else => {
                if let Some(other) = self.open.last_mut() {
                    std::mem::swap(other, &mut self.state);
                }
            }
            Statement::End => {
                if let Some(other) = self.open.pop() {
                    join(&mut self.state, other);
                }
            }
            Statement::Step => self.take_continued(),
            Statement::Break | Statement::Continue => {
                let (state, inner) = (self.jump(), self.inner());
                match statement {
                    Statement::Break => join(&mut inner.left, state),
                    _ => join(&mut inner.continued, state),
                }
            }
            Statement::Return(root) => {
                if let Some(value) = root.and_then(|root| self.evaluate(root)) {
                    self.result = self.state.path.ite(value, self.result);
                }
                self.stop();
            }
            Statement::Refer(_) | Statement::Element { .. } | Statement::Loop(_) => {
                unreachable!("these are dealt with elsewhere")
            }
        }
        Ok(())
    }

    fn clear(&mut self, variable: SymbolId) -> Result<(), &'static str> {
        let (inputs, tree) = (self.inputs, self.inputs.tree);
        let shape = &tree[variable].shape;
        if !matches!(shape, Shape::Array(..)) {
            let zero = inputs.constant(Value::zero(tree.type_of_symbol(variable)));
            self.execution.write(&mut self.state, variable, zero);
            return Ok(());
        }
        let (start, size) = (inputs.address(variable), shape.size(tree.machine().pointer));
        if size > MOST_ARRAY_BYTES {
            return Err("a local array is too large to encode");
        }
        for offset in 0..size {
            let address = start + start.like(offset.into());
            self.state.memory = self.state.memory.store(address, inputs.terms.bits(8, 0));
        }
        Ok(())
    }

    fn inner(&mut self) -> &mut Loop<'t> {
        self.loops.last_mut().expect("a loop is open")
    }

    fn take_continued(&mut self) {
        let nowhere = self.nowhere();
        let continued = std::mem::replace(&mut self.inner().continued, nowhere);
        join(&mut self.state, continued);
    }

    fn enter_loop(&mut self, number: usize, test: Option<NodeId>) {
        self.loops.push(Loop {
            number,
            rounds: 0,
            continued: self.nowhere(),
            left: self.nowhere(),
        });
        if let Loops::ByInduction(invariants) = self.treatment {
            self.start_any_round(number, &invariants[number]);
        }
        self.test(test);
    }

    fn start_any_round(&mut self, number: usize, invariant: &Invariant) {
        // The call leaves memory arbitrary, and the same on both sides.
        let memory = self.state.memory;
        self.evaluate(invariant.on_entry);
        if !invariant.writes_memory {
            self.state.memory = memory;
        }
        let own = if self.side == Side::Before {
            "before"
        } else {
            "after"
        };
        for (variables, whose) in [(&invariant.shared, "both"), (&invariant.unknown, own)] {
            for &id in variables {
                let ty = self.inputs.tree.type_of_symbol(id);
                let name = format!("loop!{number}!{whose}!{}", id.index());
                let bits = self.inputs.terms.free(&name, Sort::Bits(ty.width()), &[]);
                self.execution
                    .write(&mut self.state, id, self.inputs.decode(bits, ty));
            }
        }
    }

    fn test(&mut self, test: Option<NodeId>) {
        if let Some(test) = test {
            let done = self.branch(test);
            join(&mut self.inner().left, done);
        }
    }

    /// Gives whether another round follows.
    fn end_round(&mut self, test: Option<NodeId>) -> bool {
        self.take_continued();
        self.inner().rounds += 1;
        match self.treatment {
            Loops::ByInduction(invariants) => {
                let number = self.inner().number;
                self.evaluate(invariants[number].after_round);
                self.stop();
            }
            Loops::Unrolled(bound) => {
                self.test(test);
                if self.inner().rounds < bound && !self.state.path.is_false() {
                    return true;
                }
                self.cut_short = self.cut_short | self.state.path;
            }
        }
        self.state = self.loops.pop().expect("a loop is open").left;
        false
    }
}
