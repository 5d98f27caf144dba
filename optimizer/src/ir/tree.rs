//! The arena that holds expressions.

use std::hint::select_unpredictable;
use std::ops::Index;
use std::sync::Arc;

use super::lease::Lease;
use super::{
    Binary, Description, GENERIC, I256, Machine, Op, Shape, Signature, Symbol, SymbolId, Type,
    U256, Unary, Value, traits,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);

impl NodeId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn from_index(index: usize) -> NodeId {
        NodeId(index as u32)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub op: Op,
    pub ty: Type,

    /// The operands, of which the last repeats to the end. A leaf or a call has its symbol in the
    /// first, and 64 bits in the other two. A wide constant has `INLINE` or `LEASED` in the first.
    slots: [NodeId; 3],
}

const _: () = assert!(size_of::<Node>() == 16);

/// The payload is the constant: if that is wide, once it is sign-extended.
const INLINE: SymbolId = SymbolId(0);
/// The payload is the key of a [`Lease`] that the tree holds.
const LEASED: SymbolId = SymbolId(1);

impl Node {
    #[inline]
    fn with_payload(op: Op, ty: Type, symbol: SymbolId, payload: u64) -> Node {
        let slots = [
            NodeId(symbol.0),
            NodeId(payload as u32),
            NodeId((payload >> 32) as u32),
        ];
        Node { op, ty, slots }
    }

    #[inline]
    fn payload(&self) -> u64 {
        u64::from(self.slots[1].0) | u64::from(self.slots[2].0) << 32
    }

    /// An operand of anything but a call; `Tree::operands` serves all nodes.
    #[inline]
    pub fn operand(&self, position: usize) -> NodeId {
        debug_assert!(position < self.op.arity());
        self.slots[position]
    }

    /// Three operands with no branch on how many there are: the last repeats, and a leaf or a call
    /// has only `otherwise`.
    #[inline]
    pub fn padded_operands(&self, otherwise: NodeId) -> [NodeId; 3] {
        let has_operands = !self.op.is_leaf() & !matches!(self.op, Op::Call);
        self.slots
            .map(|slot| select_unpredictable(has_operands, slot, otherwise))
    }

    /// The first and the last operand of anything but a leaf or a call.
    #[inline(always)]
    pub(crate) fn outer_operands(&self) -> [NodeId; 2] {
        debug_assert!(self.op.arity() > 0);
        [self.slots[0], self.slots[2]]
    }

    /// The value of a `Const`.
    #[inline(always)]
    pub fn value(&self) -> Value {
        debug_assert_eq!(self.op, Op::Const);
        if self.ty.is_wide() {
            return Value::from_wide(self.ty, self.wide_bits());
        }
        Value::from_canonical_bits(self.ty, self.payload())
    }

    #[cold]
    fn wide_bits(self) -> U256 {
        match SymbolId(self.slots[0].0) {
            LEASED => Lease::bits_of(self.payload()),
            _ => I256::from(self.payload() as i64).as_u256(),
        }
    }

    #[inline(always)]
    pub fn constant(&self) -> Option<Value> {
        matches!(self.op, Op::Const).then(|| self.value())
    }

    /// The symbol of a `Var`, an `Address` or a `Call`.
    #[inline]
    pub fn symbol(&self) -> SymbolId {
        debug_assert!(self.has_symbol());
        SymbolId(self.slots[0].0)
    }

    #[inline]
    pub fn has_symbol(&self) -> bool {
        matches!(self.op, Op::Var | Op::Address | Op::Call)
    }

    /// The bytes that an `Address` adds, wrapping at the pointer width.
    #[inline]
    pub fn offset(&self) -> Value {
        debug_assert_eq!(self.op, Op::Address);
        Value::from_canonical_bits(self.ty, self.payload())
    }

    /// Whether it may trap under `wrap`, given which operands may be zero. A call is left to its
    /// function's signature.
    #[inline]
    pub fn may_trap(&self, may_be_zero: impl FnOnce(NodeId) -> bool) -> bool {
        matches!(self.op, Op::Binary(op) | Op::Update(op) if op.divides())
            && self.ty.is_int()
            && may_be_zero(self.operand(1))
    }

    /// Whether the nodes agree in everything but their operands.
    #[inline]
    pub fn same_head(&self, other: &Node) -> bool {
        self.op.is(other.op)
            && self.ty == other.ty
            && match self.op {
                Op::Const | Op::Var | Op::Address => self.slots == other.slots,
                Op::Call => self.slots[0] == other.slots[0],
                _ => true,
            }
    }
}

#[inline(always)]
fn padded(operands: &[NodeId]) -> [NodeId; 3] {
    let length = operands.len();
    [operands[0], operands[length / 2], operands[length - 1]]
}

/// An append-only arena of nodes, with the symbols that they name.
///
/// A `NodeId` stands for the whole expression under it, so one arena holds many: both sides of a
/// rewrite, or every statement of a program. An operand always has a smaller id than its user.
/// A node that is used twice means what it would if it were written twice.
///
/// The constructors trust their caller to have checked the types.
#[derive(Clone, Debug)]
pub struct Tree {
    nodes: Vec<Node>,
    arguments: Vec<NodeId>,
    /// Shared with its copies until one of them changes, since there may be very many.
    symbols: Arc<Vec<Symbol>>,
    leases: Vec<Lease>,
    /// By node, up to the last that is marked. Only a run with allowances marks any.
    marks: Vec<bool>,
    machine: &'static Machine,
    /// The type of a literal that has no context, where the user chose one.
    pub literal_type: Option<Type>,
    /// In a rewrite that was read from text, the constants that C would give another type, in
    /// order, each with its value there.
    pub c_literals: Vec<(NodeId, Value)>,
    /// In a rule that calls a `def` or comes from another language, its parts as they were written.
    pub labels: Vec<(NodeId, Arc<str>)>,
}

impl Default for Tree {
    fn default() -> Tree {
        Tree::new(&GENERIC)
    }
}

impl Index<NodeId> for Tree {
    type Output = Node;

    #[inline]
    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Index<SymbolId> for Tree {
    type Output = Symbol;

    #[inline]
    fn index(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.index()]
    }
}

impl Tree {
    pub fn new(machine: &'static Machine) -> Tree {
        Tree {
            nodes: vec![],
            arguments: vec![],
            symbols: Arc::default(),
            leases: vec![],
            marks: vec![],
            machine,
            literal_type: None,
            c_literals: vec![],
            labels: vec![],
        }
    }

    /// The same symbols, with no nodes.
    pub fn without_nodes(&self) -> Tree {
        Tree {
            symbols: Arc::clone(&self.symbols),
            literal_type: self.literal_type,
            ..Tree::new(self.machine)
        }
    }

    /// Forgets all nodes and symbols, and keeps the allocations.
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.arguments.clear();
        match Arc::get_mut(&mut self.symbols) {
            Some(symbols) => symbols.clear(),
            None => self.symbols = Arc::default(),
        }
        self.leases.clear();
        self.marks.clear();
        self.c_literals.clear();
        self.labels.clear();
    }

    #[inline]
    pub fn machine(&self) -> &'static Machine {
        self.machine
    }

    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    #[inline]
    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    pub fn symbol_ids(&self) -> impl DoubleEndedIterator<Item = SymbolId> + use<> {
        (0..self.symbols.len()).map(SymbolId::from_index)
    }

    pub fn symbol_mut(&mut self, id: SymbolId) -> &mut Symbol {
        &mut Arc::make_mut(&mut self.symbols)[id.index()]
    }

    /// The last symbol of this name, by linear search.
    pub fn symbol_named(&self, name: &str) -> Option<SymbolId> {
        self.symbol_ids().rfind(|&id| self[id].name == name)
    }

    #[inline]
    pub fn declare(&mut self, symbol: Symbol) -> SymbolId {
        Arc::make_mut(&mut self.symbols).push(symbol);
        SymbolId::from_index(self.symbols.len() - 1)
    }

    /// The type of a `Var` node of this symbol.
    #[inline]
    pub fn type_of_symbol(&self, id: SymbolId) -> Type {
        self[id].shape.node_type(self.machine.pointer)
    }

    #[inline]
    pub fn operands(&self, id: NodeId) -> &[NodeId] {
        let node = &self[id];
        if matches!(node.op, Op::Call) {
            &self.arguments[node.slots[1].index()..node.slots[2].index()]
        } else {
            // The remainder changes nothing, and spares the bounds check.
            &node.slots[..node.op.arity() % 4]
        }
    }

    /// Whether this node writes its first operand, as an assignment or as a machine's node.
    #[inline]
    pub fn writes_place(&self, op: Op) -> bool {
        match op {
            Op::Machine(index) => self.machine.ops[usize::from(index)].has(traits::WRITES),
            _ => op.is_assignment(),
        }
    }

    /// The description of an operator of the table, or of a machine's node.
    #[inline]
    pub fn describe(&self, op: Op) -> Option<&'static Description> {
        match op {
            Op::Machine(index) => Some(&self.machine.ops[usize::from(index)]),
            _ => op.describe(),
        }
    }

    /// The signature of the function that a node calls.
    #[inline]
    pub fn callee(&self, id: NodeId) -> Option<&Signature> {
        (self[id].op == Op::Call).then(|| self[self[id].symbol()].signature())?
    }

    /// Whether a declared function hides the built-in of this name.
    pub fn has_function(&self, name: &str) -> bool {
        (self.symbols.iter()).any(|symbol| symbol.name == name && symbol.signature().is_some())
    }

    pub fn is_impure_call(&self, id: NodeId) -> bool {
        self.callee(id).is_some_and(|signature| !signature.pure)
    }

    /// Whether the optimizer's allowances speak of this node: it does what a node of the input did.
    #[inline]
    pub fn is_marked(&self, id: NodeId) -> bool {
        self.marks.get(id.index()).is_some_and(|&marked| marked)
    }

    pub(crate) fn may_have_marks(&self) -> bool {
        !self.marks.is_empty()
    }

    #[inline]
    pub fn set_mark(&mut self, id: NodeId, marked: bool) {
        if let Some(mark) = self.marks.get_mut(id.index()) {
            *mark = marked;
        } else if marked {
            self.marks.resize(id.index(), false);
            self.marks.push(true);
        }
    }

    #[inline]
    fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        NodeId::from_index(self.nodes.len() - 1)
    }

    #[inline(always)]
    pub fn constant(&mut self, value: Value) -> NodeId {
        if value.ty().is_wide() {
            return self.wide_constant(value.ty(), value.signed_wide_bits());
        }
        self.add(Node::with_payload(
            Op::Const,
            value.ty(),
            INLINE,
            value.bits(),
        ))
    }

    #[cold]
    fn wide_constant(&mut self, ty: Type, bits: I256) -> NodeId {
        if let Ok(small) = i64::try_from(bits) {
            return self.add(Node::with_payload(Op::Const, ty, INLINE, small as u64));
        }
        let lease = Lease::new(bits.as_u256());
        let node = Node::with_payload(Op::Const, ty, LEASED, lease.key());
        self.leases.push(lease);
        self.add(node)
    }

    #[inline]
    pub fn var(&mut self, symbol: SymbolId) -> NodeId {
        debug_assert!(matches!(
            self[symbol].shape,
            Shape::Scalar(_) | Shape::Pointer(_)
        ));
        self.add(Node::with_payload(
            Op::Var,
            self.type_of_symbol(symbol),
            symbol,
            0,
        ))
    }

    /// Also moves the variable into memory, for every expression of this arena.
    pub fn address(&mut self, symbol: SymbolId, offset: u64) -> NodeId {
        if !self[symbol].addressed {
            self.symbol_mut(symbol).addressed = true;
        }
        let pointer = self.machine.pointer;
        self.add(Node::with_payload(
            Op::Address,
            pointer,
            symbol,
            offset & pointer.mask(),
        ))
    }

    pub fn call(&mut self, function: SymbolId, arguments: &[NodeId]) -> NodeId {
        let result = self[function]
            .signature()
            .and_then(|signature| signature.result.as_ref());
        let ty = result.map_or(Type::BOOL, |shape| shape.node_type(self.machine.pointer));
        let start = self.arguments.len() as u64;
        self.arguments.extend_from_slice(arguments);
        let bounds = start | (self.arguments.len() as u64) << 32;
        self.add(Node::with_payload(Op::Call, ty, function, bounds))
    }

    /// Any node with one to three operands that is not a call.
    #[inline]
    pub fn push(&mut self, op: Op, ty: Type, operands: &[NodeId]) -> NodeId {
        debug_assert!(operands.len() == op.arity());
        self.add(Node {
            op,
            ty,

            slots: padded(operands),
        })
    }

    /// A unary operator that keeps its operand's type.
    #[inline]
    pub fn unary(&mut self, op: Unary, operand: NodeId) -> NodeId {
        debug_assert!(op.accepts(self[operand].ty, self[operand].ty));
        self.push(Op::Unary(op), self[operand].ty, &[operand])
    }

    #[inline]
    pub fn cast(&mut self, ty: Type, operand: NodeId) -> NodeId {
        self.push(Op::Unary(Unary::Cast), ty, &[operand])
    }

    #[inline]
    pub fn binary(&mut self, op: Binary, left: NodeId, right: NodeId) -> NodeId {
        let ty = self[left].ty;
        debug_assert!(op.accepts(ty) && (op.takes_count() || ty == self[right].ty));
        self.push(Op::Binary(op), op.result(ty), &[left, right])
    }

    #[inline]
    pub fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        self.push(Op::Select, self[then].ty, &[condition, then, otherwise])
    }

    /// A node like `model`, which may be of another arena with the same symbols, on new operands.
    /// It has no mark.
    #[inline(always)]
    pub fn like(&mut self, model: Node, operands: &[NodeId]) -> NodeId {
        match model.op {
            Op::Const if model.ty.is_wide() => self.constant(model.value()),
            Op::Const | Op::Var | Op::Address => self.add(model),
            Op::Call => self.call(model.symbol(), operands),
            op => self.push(op, model.ty, operands),
        }
    }

    /// The node itself if these are its operands, or else [`Tree::remade`].
    #[inline]
    pub fn with_operands(&mut self, id: NodeId, operands: &[NodeId]) -> NodeId {
        let mut pairs = self.operands(id).iter().zip(operands);
        if pairs.all(|(old, new)| old == new) {
            id
        } else {
            self.remade(id, operands)
        }
    }

    /// As [`Tree::with_operands`] for an operator of up to two, with no branch on whether they are
    /// new. A sole operand is given twice.
    #[inline(always)]
    pub(crate) fn with_two_operands(&mut self, id: NodeId, [left, right]: [NodeId; 2]) -> NodeId {
        let node = self[id];
        let is_same = (node.slots[0] == left) & (node.slots[1] == right);
        let slots = [left, right, right];
        let new = self.add(Node { slots, ..node });
        self.nodes.truncate(new.index() + usize::from(!is_same));
        if self.is_marked(id) && !is_same {
            self.set_mark(new, true);
        }
        select_unpredictable(is_same, id, new)
    }

    /// A new node like this one, with its mark.
    #[inline(always)]
    pub fn remade(&mut self, id: NodeId, operands: &[NodeId]) -> NodeId {
        let new = self.like(self[id], operands);
        if self.is_marked(id) {
            self.set_mark(new, true);
        }
        new
    }
}
