//! Reaching definitions, in factored form.
//!
//! A set of definitions for each use would take quadratic space. Instead each use has one
//! *version*: the entry value, a write, or a merge of other versions at a join, as in SSA form.
//! The definitions that reach a use are the leaves below its version.

use super::{
    graph::{Graph, NodeId, Visit},
    table::{Cell, Event, StatementId, Table, UseId, VariableId},
};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::sync::OnceLock;

/// 0 is the entry value of any cell; then come the table's writes; then the merges.
pub(super) type Version = u32;
pub(super) const ENTRY: Version = 0;

pub(super) fn version_of_write(write: u32) -> Version {
    write + 1
}

/// The version of each cell at one point of a walk of the dominator tree.
pub(super) struct Scope {
    current: Vec<Version>,
    undo: Vec<(Cell, Version)>,
    marks: Vec<usize>,
}

impl Scope {
    pub fn new(table: &Table) -> Self {
        Self {
            current: vec![ENTRY; table.cells()],
            undo: Vec::new(),
            marks: Vec::new(),
        }
    }

    pub fn get(&self, cell: Cell) -> Version {
        self.current[cell]
    }

    /// Returns the version that this one hides.
    pub fn set(&mut self, cell: Cell, version: Version) -> Version {
        let hidden = std::mem::replace(&mut self.current[cell], version);
        self.undo.push((cell, hidden));
        hidden
    }

    pub fn enter(&mut self, merges: &[Merge]) {
        self.marks.push(self.undo.len());
        for merge in merges {
            self.set(merge.cell as Cell, merge.version);
        }
    }

    pub fn leave(&mut self) {
        let mark = self.marks.pop().expect("every leave follows an enter");
        for (cell, version) in self.undo.drain(mark..).rev() {
            self.current[cell] = version;
        }
    }
}

/// The version that a cell takes at the start of a join.
#[derive(Clone, Copy)]
pub(super) struct Merge {
    cell: u32,
    version: Version,
}

pub(super) struct Versions {
    pub merges_at: Vec<Vec<Merge>>,
    /// The version that each use reads; `None` in unreachable code.
    pub read: Vec<Option<Version>>,
    first_merge: Version,
    /// What each merge joins. The graph's joins have two predecessors.
    operands: Vec<SmallVec<[Version; 2]>>,
}

impl Versions {
    pub fn new(table: &Table, graph: &Graph, walk: &[Visit]) -> Self {
        let mut versions = Self {
            merges_at: vec![Vec::new(); graph.nodes.len()],
            read: vec![None; table.uses.len()],
            first_merge: version_of_write(table.writes.len() as u32),
            operands: Vec::new(),
        };
        versions.place_merges(table, graph);
        versions.link(table, graph, walk);
        versions
    }

    pub fn count(&self) -> usize {
        self.first_merge as usize + self.operands.len()
    }

    /// The index of the write that made this version, if a write did.
    pub fn write_of(&self, version: Version) -> Option<usize> {
        (ENTRY < version && version < self.first_merge).then(|| version as usize - 1)
    }

    pub fn operands_of(&self, version: Version) -> &[Version] {
        match version.checked_sub(self.first_merge) {
            Some(merge) => &self.operands[merge as usize],
            None => &[],
        }
    }

    /// For each version, whether it reaches a use by way of a merge.
    pub fn merged_into_a_use(&self) -> Vec<bool> {
        let mut merged = vec![false; self.count()];
        let mut work: Vec<Version> = self.read.iter().flatten().copied().collect();
        while let Some(version) = work.pop() {
            for &operand in self.operands_of(version) {
                if !std::mem::replace(&mut merged[operand as usize], true) {
                    work.push(operand);
                }
            }
        }
        merged
    }

    /// Puts a merge at the iterated dominance frontier of each cell's writes.
    fn place_merges(&mut self, table: &Table, graph: &Graph) {
        let mut sites = vec![SmallVec::<[NodeId; 2]>::new(); table.cells()];
        let mut read_elsewhere = vec![false; table.cells()];
        for (id, node) in graph.nodes.iter().enumerate() {
            for event in node.statements.iter().flat_map(|&s| table.events_of(s)) {
                match *event {
                    Event::Read(at) => {
                        let cell = table.uses[at.index()].variable.cell();
                        let written_in = sites[cell].last().and_then(|&n| graph.nodes[n].block);
                        read_elsewhere[cell] |= written_in != node.block;
                    }
                    Event::Write(write) => {
                        let write = &table.writes[write as usize];
                        read_elsewhere[write.cell] |= !write.is_of_variable();
                        sites[write.cell].push(id);
                    }
                    Event::Effect(_) => {}
                }
            }
        }
        let frontiers = graph.dominance_frontiers();
        let mut merged_cell = vec![Cell::MAX; graph.nodes.len()];
        for (cell, mut work) in sites.into_iter().enumerate() {
            // The usual temporary needs no merge. With a second write it would, even if nothing
            // read that one: moved work must notice that its operand has changed.
            if work.len() == 1 && !read_elsewhere[cell] {
                continue;
            }
            work.dedup();
            while let Some(node) = work.pop() {
                for &join in &frontiers[node] {
                    if std::mem::replace(&mut merged_cell[join], cell) != cell {
                        let (cell, version) = (cell as u32, self.count() as Version);
                        self.merges_at[join].push(Merge { cell, version });
                        self.operands.push(SmallVec::new());
                        work.push(join);
                    }
                }
            }
        }
    }

    fn link(&mut self, table: &Table, graph: &Graph, walk: &[Visit]) {
        let mut scope = Scope::new(table);
        for &visit in walk {
            let Visit::Enter(id) = visit else {
                scope.leave();
                continue;
            };
            scope.enter(&self.merges_at[id]);
            let node = &graph.nodes[id];
            for event in node.statements.iter().flat_map(|&s| table.events_of(s)) {
                match *event {
                    Event::Read(at) => {
                        let cell = table.uses[at.index()].variable.cell();
                        self.read[at.index()] = Some(scope.get(cell));
                    }
                    Event::Write(write) => {
                        scope.set(table.writes[write as usize].cell, version_of_write(write));
                    }
                    Event::Effect(_) => {}
                }
            }
            for merge in node.successors.iter().flat_map(|&to| &self.merges_at[to]) {
                let operands = &mut self.operands[(merge.version - self.first_merge) as usize];
                operands.push(scope.get(merge.cell as Cell));
            }
        }
    }
}

/// Where a value may come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Definition {
    /// The variable has not been written: it is a parameter, a global, or undefined.
    Entry,
    /// This statement wrote it.
    Statement(StatementId),
}

/// For each version, the uses that read it and the merges that join it.
type Readers = Vec<(Vec<UseId>, Vec<Version>)>;

/// The use-def and def-use chains of a [`Table`].
///
/// They link the reads and writes that name a variable. What a barrier may do to any variable,
/// and a store to a shared one, is not listed. An id of another table may cause a panic.
pub struct Chains<'t> {
    table: &'t Table,
    versions: Versions,
    readers: OnceLock<Readers>,
}

impl<'t> Chains<'t> {
    pub(super) fn new(table: &'t Table) -> Self {
        let graph = Graph::new(table);
        Self {
            table,
            versions: Versions::new(table, &graph, &graph.walk()),
            readers: OnceLock::new(),
        }
    }

    /// The definitions that reach a use, sorted. There are none in unreachable code.
    pub fn definitions(&self, at: UseId) -> Vec<Definition> {
        let reached = closure(self.versions.read[at.index()], |version| {
            self.versions.operands_of(version)
        });
        let leaf = |version| match self.versions.write_of(version) {
            Some(write) => Some(Definition::Statement(self.table.writes[write].statement)),
            None => (version == ENTRY).then_some(Definition::Entry),
        };
        let mut definitions: Vec<_> = reached.into_iter().filter_map(leaf).collect();
        definitions.sort_unstable();
        definitions.dedup();
        definitions
    }

    /// The uses that are reached by what `statement` writes to `variable`, sorted.
    pub fn uses(&self, statement: StatementId, variable: VariableId) -> Vec<UseId> {
        let readers = self.readers.get_or_init(|| self.index_readers());
        let written = |event: &Event| match *event {
            Event::Write(write) if self.table.writes[write as usize].cell == variable.cell() => {
                Some(version_of_write(write))
            }
            _ => None,
        };
        let roots = self.table.events_of(statement).iter().filter_map(written);
        let mut uses: Vec<UseId> = closure(roots, |version| &readers[version as usize].1)
            .into_iter()
            .flat_map(|version| readers[version as usize].0.iter().copied())
            .collect();
        uses.sort_unstable();
        uses
    }

    fn index_readers(&self) -> Readers {
        let mut readers: Readers = vec![Default::default(); self.versions.count()];
        for (index, version) in self.versions.read.iter().enumerate() {
            if let Some(version) = version {
                readers[*version as usize].0.push(UseId::new(index));
            }
        }
        for merge in 0..self.versions.count() as Version {
            for &operand in self.versions.operands_of(merge) {
                readers[operand as usize].1.push(merge);
            }
        }
        readers
    }
}

fn closure<'a>(
    roots: impl IntoIterator<Item = Version>,
    next: impl Fn(Version) -> &'a [Version],
) -> FxHashSet<Version> {
    let mut reached = FxHashSet::default();
    let mut work: Vec<Version> = roots.into_iter().collect();
    while let Some(version) = work.pop() {
        if reached.insert(version) {
            work.extend_from_slice(next(version));
        }
    }
    reached
}
