//! The reference evaluator: one node at a time, on a stack of its own.
//!
//! A shared node gives the value that it gave before, unless something has changed since it began.

use exprove_optimizer::internals::{
    Binary, NodeId, NodeMap, Op, Shape, SymbolId, Tree, Type, Unary, Value,
};

use super::world::default_value;
use super::{Arithmetic, Call, Layout, Memory, Outcome, Stop, Terms, Unspecified, World};

/// The stacks start this large, since growing them costs as much as evaluating a small tree.
const USUAL_DEPTH: usize = 16;

/// Sees each node as it gets its value.
pub trait Observer {
    /// `operands` says how many of the node's operands were evaluated. What this gives is taken
    /// for the node's value.
    fn observe(&mut self, node: NodeId, operands: usize, value: Value) -> Result<Value, Stop>;

    /// Sees what `+=`, `++` or their kin are about to store. What this gives is stored instead.
    #[inline]
    fn update(&mut self, _: Binary, new: Value) -> Result<Value, Stop> {
        Ok(new)
    }

    /// The node that it has just seen may be used again without being evaluated.
    #[inline]
    fn remember(&mut self, _: NodeId) {}

    /// Sees such a use.
    #[inline]
    fn reuse(&mut self, _: NodeId) {}
}

impl Observer for () {
    #[inline]
    fn observe(&mut self, _: NodeId, _: usize, value: Value) -> Result<Value, Stop> {
        Ok(value)
    }
}

/// The value of each subexpression, in the order of evaluation. A shared one that has operands is
/// listed again only after a write, an impure call or a chosen value.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub values: Vec<(NodeId, Value)>,
    /// The node that gave no value, if one did not.
    pub stopped: Option<(NodeId, Stop)>,
}

impl Observer for Trace {
    fn observe(&mut self, node: NodeId, _: usize, value: Value) -> Result<Value, Stop> {
        self.values.push((node, value));
        Ok(value)
    }
}

/// How far [`State::advance`] came.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Progress {
    Done(Value),
    /// The expression waits for [`State::finish_call`] to bring this call's result.
    Call(SymbolId, Vec<Value>),
}

/// A node whose operands are being evaluated.
#[derive(Clone, Copy)]
struct Pending {
    node: NodeId,
    /// Where its operands start on the stack of values.
    first_value: usize,
    /// The address of the place that it writes, if that is a `Load`.
    place: u64,
    is_root: bool,
    /// [`State::changes`] when it began.
    changes: u64,
}

/// The value that a node has for as long as the count of changes stays this.
#[derive(Clone, Copy)]
struct Remembered {
    changes: u64,
    value: Value,
}

/// Variables, memory and the record of calls, on which any number of expressions can run.
#[derive(Clone)]
pub struct State<'a> {
    tree: &'a Tree,
    world: &'a dyn World,
    terms: Terms,
    /// By symbol. A caller with frames saves and restores these, and the addresses.
    pub variables: Vec<Value>,
    /// By symbol.
    pub addresses: Vec<u64>,
    pub memory: Memory<'a>,
    pub calls: Vec<Call>,
    first_values: Vec<Value>,
    /// Whether the world may give values to unspecified operations.
    chooses_unspecified: bool,
    unspecified_reached: usize,
    pending: Vec<Pending>,
    values: Vec<Value>,
    current: NodeId,
    /// Counts what can give a node another value: writes, impure calls, chosen values, and each
    /// time that the caller has had the state.
    changes: u64,
    remembered: NodeMap<Remembered>,
    /// The evaluations of a node before any is remembered. Without sharing they never run out.
    plain_steps: usize,
}

impl<'a> State<'a> {
    /// Gives `symbols` their first values and addresses from the world. The others start as zero.
    pub fn new(
        tree: &'a Tree,
        symbols: &[SymbolId],
        terms: Terms,
        world: &'a dyn World,
    ) -> State<'a> {
        let layout = Layout::new(tree, symbols, world);
        State::laid_out(tree, symbols, terms, world, &layout)
    }

    /// As [`State::new`], given the layout of these symbols in this world.
    #[inline]
    pub(super) fn laid_out(
        tree: &'a Tree,
        symbols: &[SymbolId],
        terms: Terms,
        world: &'a dyn World,
        layout: &Layout,
    ) -> State<'a> {
        let zero = |id| Value::zero(tree.type_of_symbol(id));
        let mut variables: Vec<Value> = tree.symbol_ids().map(zero).collect();
        let mut addresses = vec![0; variables.len()];
        for (id, address, _) in layout.spans() {
            addresses[id.index()] = address;
        }
        let mut memory = Memory::new(world, tree.machine().pointer);
        for &id in symbols {
            if !matches!(tree[id].shape, Shape::Scalar(_) | Shape::Pointer(_)) {
                continue;
            }
            let ty = tree.type_of_symbol(id);
            // A reducer may change a variable's type and keep the input.
            let given = world.variable(id).map(|given| given.reinterpreted(ty));
            if !tree[id].in_memory() {
                variables[id.index()] = given.unwrap_or_else(|| default_value(&tree[id], ty));
            } else if let Some(value) = given {
                memory.preset(addresses[id.index()], value);
            }
        }
        State {
            tree,
            world,
            terms,
            first_values: variables.clone(),
            variables,
            addresses,
            memory,
            calls: Vec::new(),
            chooses_unspecified: false,
            unspecified_reached: 0,
            pending: Vec::new(),
            values: Vec::new(),
            current: NodeId::from_index(0),
            changes: 0,
            remembered: NodeMap::default(),
            plain_steps: 0,
        }
    }

    /// Makes this the state of an AFTER: only `unbounded` excuses anything, and the world may give
    /// values to unspecified operations.
    #[inline]
    pub fn for_after(mut self) -> State<'a> {
        self.terms = self.terms.of_after();
        self.chooses_unspecified = true;
        self
    }

    /// Forgets all that has run, and keeps the allocations. `memory` is as it was at the start.
    pub(super) fn rewind(&mut self, memory: Memory<'a>) {
        self.variables.copy_from_slice(&self.first_values);
        self.memory = memory;
        self.calls.clear();
        self.remembered.clear();
        self.unspecified_reached = 0;
    }

    /// A variable's value now, wherever it lives.
    #[inline]
    pub fn read(&mut self, variable: SymbolId) -> Value {
        if self.tree[variable].in_memory() {
            let ty = self.tree.type_of_symbol(variable);
            self.memory.load(self.addresses[variable.index()], ty)
        } else {
            self.variables[variable.index()]
        }
    }

    pub fn write(&mut self, variable: SymbolId, value: Value) {
        if self.tree[variable].in_memory() {
            self.memory.store(self.addresses[variable.index()], value);
        } else {
            self.variables[variable.index()] = value;
        }
    }

    /// Evaluates an expression, with the world answering all calls.
    pub fn evaluate(&mut self, root: NodeId) -> Result<Value, Stop> {
        self.evaluate_observed(root, &mut ())
    }

    pub fn evaluate_observed(
        &mut self,
        root: NodeId,
        observer: &mut impl Observer,
    ) -> Result<Value, Stop> {
        self.begin(root);
        self.run_to_end(observer)
    }

    fn run_to_end(&mut self, observer: &mut impl Observer) -> Result<Value, Stop> {
        match self.run(&|_| false, observer)? {
            Progress::Done(value) => Ok(value),
            Progress::Call(..) => unreachable!("no function is defined"),
        }
    }

    /// As [`State::evaluate`], with the value of each subexpression.
    pub fn trace(&mut self, root: NodeId) -> (Result<Value, Stop>, Trace) {
        let mut trace = Trace::default();
        self.begin(root);
        self.plain_steps = 0;
        let result = self.run_to_end(&mut trace);
        trace.stopped = result.err().map(|stop| (self.current, stop));
        (result, trace)
    }

    /// Starts an expression for [`State::advance`]. Others may be waiting for calls beneath it.
    pub fn begin(&mut self, root: NodeId) {
        self.pending.reserve(USUAL_DEPTH);
        self.values.reserve(USUAL_DEPTH);
        let for_waiting = if self.pending.is_empty() {
            0
        } else {
            self.plain_steps
        };
        self.plain_steps = for_waiting.saturating_add(root.index() + 1);
        self.changes += 1;
        self.enter(root, true);
    }

    /// Runs the latest expression to its end, or to a call of a function that `is_defined`.
    /// A stop ends all the waiting expressions too.
    pub fn advance(&mut self, is_defined: &dyn Fn(SymbolId) -> bool) -> Result<Progress, Stop> {
        self.run(is_defined, &mut ())
    }

    /// Brings the result of the call that the latest expression waits for, and runs on.
    pub fn finish_call(
        &mut self,
        result: Value,
        is_defined: &dyn Fn(SymbolId) -> bool,
    ) -> Result<Progress, Stop> {
        self.changes += 1;
        if self.leave() {
            return Ok(Progress::Done(result));
        }
        self.values.push(result);
        self.advance(is_defined)
    }

    pub fn outcome(&self, result: Result<Value, Stop>) -> Outcome {
        let ids = self.tree.symbol_ids();
        let changed = ids.filter(|id| self.variables[id.index()] != self.first_values[id.index()]);
        Outcome {
            result,
            calls: self.calls.clone(),
            memory: self.memory.changes(),
            variables: changed.map(|id| (id, self.variables[id.index()])).collect(),
        }
    }

    fn run(
        &mut self,
        is_defined: &dyn Fn(SymbolId) -> bool,
        observer: &mut impl Observer,
    ) -> Result<Progress, Stop> {
        let progress = self.run_to_stop(is_defined, observer);
        if progress.is_err() {
            self.pending.clear();
            self.values.clear();
        }
        progress
    }

    fn run_to_stop(
        &mut self,
        is_defined: &dyn Fn(SymbolId) -> bool,
        observer: &mut impl Observer,
    ) -> Result<Progress, Stop> {
        loop {
            let mut top = *self.pending.last().expect("an expression has begun");
            while let Some(operand) = self.next_operand(top) {
                if self.plain_steps > 0
                    && let Some(value) = self.leaf(operand)
                {
                    (self.current, self.plain_steps) = (operand, self.plain_steps - 1);
                    self.values.push(observer.observe(operand, 0, value)?);
                } else if self.plain_steps > 0
                    || !self.reuse(top.node, top.first_value, operand, observer)
                {
                    top = self.enter(operand, false);
                }
            }
            self.current = top.node;
            let node = &self.tree[top.node];
            if node.op == Op::Call && is_defined(node.symbol()) {
                let arguments = self.values[top.first_value..].to_vec();
                return Ok(Progress::Call(node.symbol(), arguments));
            }
            let value = self.apply(top, observer)?;
            let value = observer.observe(top.node, self.values.len() - top.first_value, value)?;
            match self.plain_steps.checked_sub(1) {
                Some(fewer) => self.plain_steps = fewer,
                None => self.remember(top.node, top.changes, value, observer),
            }
            if self.leave() {
                return Ok(Progress::Done(value));
            }
            self.values.push(value);
        }
    }

    /// The value of a constant or a variable, which needs no place on the stack.
    #[inline(always)]
    fn leaf(&mut self, id: NodeId) -> Option<Value> {
        let node = &self.tree[id];
        match node.op {
            Op::Const => Some(node.value()),
            Op::Var => Some(self.read(node.symbol())),
            _ => None,
        }
    }

    #[cold]
    fn remember(&mut self, done: NodeId, changes: u64, value: Value, observer: &mut impl Observer) {
        if changes == self.changes && !self.tree.operands(done).is_empty() {
            self.remembered.insert(done, Remembered { changes, value });
            observer.remember(done);
        }
    }

    /// Gives `user` its next operand's value, if that is known.
    #[cold]
    fn reuse(
        &mut self,
        user: NodeId,
        first_value: usize,
        operand: NodeId,
        observer: &mut impl Observer,
    ) -> bool {
        // A place must also give its address.
        let is_place = self.tree[user].op.is_assignment() && self.values.len() == first_value;
        let known = self.remembered.get(&operand);
        let known = known.filter(|known| known.changes == self.changes && !is_place);
        if let Some(known) = known {
            self.values.push(known.value);
            observer.reuse(operand);
        }
        known.is_some()
    }

    #[inline]
    fn enter(&mut self, node: NodeId, is_root: bool) -> Pending {
        let pending = Pending {
            node,
            first_value: self.values.len(),
            place: 0,
            is_root,
            changes: self.changes,
        };
        self.pending.push(pending);
        pending
    }

    /// Drops the top node and its operands' values, and gives whether it was a root.
    #[inline]
    fn leave(&mut self) -> bool {
        let done = self.pending.pop().expect("a node is pending");
        self.values.truncate(done.first_value);
        done.is_root
    }

    #[inline(always)]
    fn next_operand(&self, top: Pending) -> Option<NodeId> {
        let known = &self.values[top.first_value..];
        let position = match (self.tree[top.node].op, known) {
            (Op::AndThen, [first]) if first.bits() == 0 => return None,
            (Op::OrElse, [first]) if first.bits() != 0 => return None,
            (Op::Select, [condition]) if condition.bits() == 0 => 2,
            (Op::Select, [_, _]) => return None,
            _ => known.len(),
        };
        self.tree.operands(top.node).get(position).copied()
    }

    /// Does what a node does once its operands have their values.
    #[inline(always)]
    fn apply(&mut self, top: Pending, observer: &mut impl Observer) -> Result<Value, Stop> {
        let node = &self.tree[top.node];
        let arithmetic = self.terms.arithmetic_of(self.tree, top.node);
        let operands = &self.values[top.first_value..];
        match node.op {
            Op::Const => Ok(node.value()),
            Op::Var => Ok(self.read(node.symbol())),
            Op::Address => {
                let start = self.addresses[node.symbol().index()];
                let address = start.wrapping_add(node.offset().bits());
                Ok(Value::from_bits(node.ty, address))
            }
            Op::Unary(op) => match arithmetic.unary(op, node.ty, operands[0]) {
                Err(Stop::Unspecified) => self.choose_unspecified(operands[0]),
                result => result,
            },
            Op::Binary(op) => match arithmetic.binary(op, operands[0], operands[1]) {
                Err(Stop::Unspecified) => self.choose_unspecified(operands[0]),
                result => result,
            },
            Op::Ternary(op) => arithmetic.ternary(op, [operands[0], operands[1], operands[2]]),
            Op::AndThen | Op::OrElse | Op::Reference => Ok(operands[operands.len() - 1]),
            Op::Select => arithmetic.check_finite(operands[1]).map(|()| operands[1]),
            Op::Load => {
                let address = operands[0].bits();
                if let [.., user, _] = &mut self.pending[..]
                    && !top.is_root
                    && user.first_value == top.first_value
                {
                    user.place = address;
                }
                Ok(self.memory.load(address, node.ty))
            }
            Op::Assign => self.assign(top, operands[1], arithmetic),
            Op::Update(op) => {
                let new = arithmetic.binary(op, operands[0], operands[1])?;
                self.assign(top, observer.update(op, new)?, arithmetic)
            }
            Op::Increment(kind) => {
                let old = operands[0];
                let new = arithmetic.binary(kind.operator(), old, operands[1])?;
                let new = self.assign(top, observer.update(kind.operator(), new)?, arithmetic)?;
                Ok(if kind.is_postfix() { old } else { new })
            }
            Op::Call => self.call(node.symbol(), operands.to_vec(), node.ty, arithmetic),
            Op::Machine(_) => unreachable!("machine nodes are expanded before evaluation"),
        }
    }

    #[inline(always)]
    fn assign(&mut self, top: Pending, value: Value, how: Arithmetic) -> Result<Value, Stop> {
        how.check_sign_unseen(value)?;
        self.changes += 1;
        let place = &self.tree[self.tree[top.node].operand(0)];
        if place.op == Op::Var {
            self.write(place.symbol(), value);
        } else {
            self.memory.store(top.place, value);
        }
        Ok(value)
    }

    fn call(
        &mut self,
        function: SymbolId,
        arguments: Vec<Value>,
        ty: Type,
        how: Arithmetic,
    ) -> Result<Value, Stop> {
        for &argument in &arguments {
            how.check_sign_unseen(argument)?;
        }
        let signature = self.tree[function]
            .signature()
            .expect("a call names a function");
        let result = if signature.pure {
            self.world.pure_call(function, &arguments, ty)
        } else {
            self.changes += 1;
            self.calls.push(Call {
                function,
                arguments,
                memory: self.memory.pass_to_call(),
            });
            self.world.impure_call(self.calls.len(), function, ty)
        };
        match result {
            None if signature.may_trap => Err(Stop::Trap),
            Some(value) if signature.result.is_some() => Ok(value.reinterpreted(ty)),
            _ => Ok(Value::zero(ty)),
        }
    }

    /// The value of the current node, whose first operand is `operand`.
    fn choose_unspecified(&mut self, operand: Value) -> Result<Value, Stop> {
        let (op, ty) = (self.tree[self.current].op, self.tree[self.current].ty);
        if !self.chooses_unspecified {
            return Err(Stop::Unspecified);
        }
        self.unspecified_reached += 1;
        self.changes += 1;
        let chosen = self.world.unspecified(Unspecified {
            ordinal: self.unspecified_reached,
            node: self.current,
            operand,
            result: ty,
        });
        let chosen = chosen.map(|value| value.reinterpreted(ty));
        let possible = chosen.filter(|value| match op {
            // Between two formats, a NaN may stay one.
            Op::Unary(Unary::Bitcast) => {
                value.is_nan() || Value::from_bits(operand.ty(), value.bits()).is_nan()
            }
            Op::Binary(Binary::CopySign) => value.float().abs() == operand.float().abs(),
            _ => true,
        });
        possible.ok_or(Stop::Unspecified)
    }
}
