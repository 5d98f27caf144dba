//! The description of one function: all that the pass knows of it.

use super::effects::Effects;
use smallvec::SmallVec;
use std::ops::{BitOr, Range};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            pub(super) fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("a table holds fewer than 2^32 entries"))
            }

            /// Ids of one kind count up from zero in the order of their creation.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id! {
    /// A variable of a [`Table`].
    VariableId
}
id! {
    /// A basic block of a [`Table`].
    BlockId
}
id! {
    /// A statement of a [`Table`].
    StatementId
}
id! {
    /// One reading of a variable.
    UseId
}

/// Who can see a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// Only this function, by name. Parameters are local too.
    Local,
    /// The caller as well, once the function returns. Its definitions stay.
    Output,
    /// Loads, stores and calls as well: a global, or a variable whose address is taken. Its
    /// definitions stay, and count as effects.
    Shared,
}

/// What the right side of an assignment is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// Free to repeat, and reads nothing. Goes to every use that only it reaches.
    Constant,
    /// One variable and nothing else. Goes to every use that only it reaches, while that
    /// variable is unchanged.
    Copy,
    /// Any other work. Goes to a single use, and never into a loop.
    Costly,
    /// Must stay, for the reason given: a clause that completes "it stays because ...".
    Kept(&'static str),
}

/// A set of up to 32 syntactic forms, whose meanings the front end chooses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Forms(u32);

impl Forms {
    /// The empty set.
    pub const NONE: Self = Self(0);

    /// The set whose members are the one bits of `bits`.
    pub const fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    /// Whether the two sets share a member.
    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Forms {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// Where in its statement a use stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub(super) fixed: bool,
    pub(super) conditional: bool,
    pub(super) refused: Forms,
    pub(super) wrapped: Forms,
    pub(super) nesting: u32,
}

impl Place {
    /// Evaluated whenever its statement is, and able to hold any expression.
    pub const ANY: Self = Self {
        fixed: false,
        conditional: false,
        refused: Forms::NONE,
        wrapped: Forms::NONE,
        nesting: 0,
    };
    /// Must stay as it is written.
    pub const FIXED: Self = Self {
        fixed: true,
        ..Self::ANY
    };

    /// May not run exactly once, like the right operand of `&&`.
    #[must_use]
    pub const fn conditional(mut self) -> Self {
        self.conditional = true;
        self
    }

    /// Cannot hold an expression of one of these forms. See [`Table::describe`].
    #[must_use]
    pub fn refusing(mut self, forms: Forms) -> Self {
        self.refused = self.refused | forms;
        self
    }

    /// Lies inside `brackets` brackets, and needs one more around an expression of the `wrapped`
    /// forms. See [`Table::limit_nesting`].
    #[must_use]
    pub const fn nested(mut self, brackets: u32, wrapped: Forms) -> Self {
        self.nesting = brackets;
        self.wrapped = wrapped;
        self
    }
}

/// Something that holds a value over time: a variable, or one of the two summaries of memory.
pub(super) type Cell = usize;
/// Written by every store.
pub(super) const STORED: Cell = 0;
/// Written by every assignment to a shared variable.
pub(super) const ASSIGNED: Cell = 1;
const FIRST_VARIABLE: Cell = 2;

impl VariableId {
    pub(super) fn cell(self) -> Cell {
        self.index() + FIRST_VARIABLE
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    Read(UseId),
    /// An index into [`Table::writes`].
    Write(u32),
    Effect(Effects),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Use {
    pub variable: VariableId,
    pub place: Place,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Write {
    pub cell: Cell,
    pub statement: StatementId,
}

impl Write {
    pub fn is_of_variable(&self) -> bool {
        self.cell >= FIRST_VARIABLE
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Assignment {
    pub target: VariableId,
    pub value: Value,
    pub write: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Statement {
    pub events: Range<usize>,
    pub assignment: Option<Assignment>,
    pub variables_written: u32,
    pub barrier: bool,
    pub form: Forms,
    pub nesting: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Block {
    pub statements: Vec<StatementId>,
    pub successors: SmallVec<[BlockId; 2]>,
    pub handler: Option<BlockId>,
}

/// One function, as blocks of statements that read, do and write things.
///
/// Report each statement's [`read`](Self::read)s, [`effect`](Self::effect)s and
/// [`write`](Self::write)s in the order of evaluation, then close it with
/// [`assign`](Self::assign) or [`end_statement`](Self::end_statement). The condition of a branch
/// is the last statement of its block. Ids belong to the table that made them; a foreign one may
/// cause a panic.
#[derive(Clone, Debug)]
pub struct Table {
    pub(super) storage: Vec<Storage>,
    pub(super) blocks: Vec<Block>,
    pub(super) statements: Vec<Statement>,
    pub(super) events: Vec<Event>,
    pub(super) uses: Vec<Use>,
    pub(super) writes: Vec<Write>,
    pub(super) nesting_limit: u32,
    current: BlockId,
    open: Statement,
}

impl Default for Table {
    fn default() -> Self {
        Self::new()
    }
}

impl Table {
    /// A function with one empty block, its entry, which is the current block.
    pub fn new() -> Self {
        Self {
            storage: Vec::new(),
            blocks: vec![Block::default()],
            statements: Vec::new(),
            events: Vec::new(),
            uses: Vec::new(),
            writes: Vec::new(),
            nesting_limit: u32::MAX,
            current: BlockId(0),
            open: Statement::default(),
        }
    }

    /// Adds a variable. On entry it holds an unknown value, or none.
    pub fn variable(&mut self, storage: Storage) -> VariableId {
        self.storage.push(storage);
        VariableId::new(self.storage.len() - 1)
    }

    /// Adds an empty block. One without successors leaves the function.
    pub fn block(&mut self) -> BlockId {
        self.blocks.push(Block::default());
        BlockId::new(self.blocks.len() - 1)
    }

    /// The block that receives statements.
    pub fn current_block(&self) -> BlockId {
        self.current
    }

    /// Makes `block` receive the statements that are closed from now on.
    pub fn switch_to(&mut self, block: BlockId) {
        self.current = block;
    }

    /// Control may pass from the end of `from` to the start of `to`.
    pub fn edge(&mut self, from: BlockId, to: BlockId) {
        self.blocks[from.index()].successors.push(to);
    }

    /// A failure anywhere in `block` passes control to `handler`.
    pub fn guard(&mut self, block: BlockId, handler: BlockId) {
        self.blocks[block.index()].handler = Some(handler);
    }

    /// The open statement reads `variable`.
    pub fn read(&mut self, variable: VariableId, place: Place) -> UseId {
        let id = UseId::new(self.uses.len());
        self.uses.push(Use { variable, place });
        self.events.push(Event::Read(id));
        if self.storage[variable.index()] == Storage::Shared {
            self.effect(Effects::READ_SHARED);
        }
        id
    }

    /// The open statement performs an operation with these effects.
    pub fn effect(&mut self, effects: Effects) {
        if effects != Effects::NONE {
            self.events.push(Event::Effect(effects));
        }
        if effects.intersects(Effects::STORE) {
            self.write_cell(STORED);
        }
    }

    /// The open statement overwrites `variable`, in a way that cannot be dropped.
    pub fn write(&mut self, variable: VariableId) {
        if self.storage[variable.index()] == Storage::Shared {
            self.effect(Effects::WRITE_SHARED);
            self.write_cell(ASSIGNED);
        }
        self.open.variables_written += 1;
        self.write_cell(variable.cell());
    }

    /// The open statement writes a part of `variable`, or may or may not write it. This counts
    /// as a fixed use of the old value, and a write.
    pub fn update(&mut self, variable: VariableId) -> UseId {
        let old = self.read(variable, Place::FIXED);
        self.write(variable);
        old
    }

    /// The open statement may do anything, and may read or write any variable without naming it.
    pub fn barrier(&mut self) {
        self.open.barrier = true;
        self.effect(Effects::CALL);
    }

    /// States the form of the open statement's right side, and how deep its own brackets go. Only
    /// a language whose places refuse some forms, or that limits nesting, needs this.
    pub fn describe(&mut self, form: Forms, brackets: u32) {
        self.open.form = form;
        self.open.nesting = brackets;
    }

    /// No substitution may nest brackets deeper than this. Whatever the limit, a rebuilt tree is
    /// at most 256 definitions high.
    pub fn limit_nesting(&mut self, brackets: u32) {
        self.nesting_limit = brackets;
    }

    /// Closes the open statement as `target = value`, where all that was reported belongs to the
    /// right side. Only such a statement can be dropped.
    pub fn assign(&mut self, target: VariableId, value: Value) -> StatementId {
        self.write(target);
        self.open.assignment = Some(Assignment {
            target,
            value,
            write: self.writes.len() as u32 - 1,
        });
        self.end_statement()
    }

    /// Closes the open statement, which will stay.
    pub fn end_statement(&mut self) -> StatementId {
        let id = StatementId::new(self.statements.len());
        let end = self.events.len();
        let mut statement = std::mem::take(&mut self.open);
        statement.events.end = end;
        self.open.events.start = end;
        self.statements.push(statement);
        self.blocks[self.current.index()].statements.push(id);
        id
    }

    fn write_cell(&mut self, cell: Cell) {
        self.events.push(Event::Write(self.writes.len() as u32));
        let statement = StatementId::new(self.statements.len());
        self.writes.push(Write { cell, statement });
    }

    pub(super) fn cells(&self) -> usize {
        self.storage.len() + FIRST_VARIABLE
    }

    pub(super) fn events_of(&self, statement: StatementId) -> &[Event] {
        &self.events[self.statements[statement.index()].events.clone()]
    }
}
