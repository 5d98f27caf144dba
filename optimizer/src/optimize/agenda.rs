//! The nodes that a walk has yet to settle, each after its operands.

use crate::ir::{Allowances, NodeId, Op, Step, Tree};
use crate::rewrite::Code;

/// A node to settle, and where it stands.
#[derive(Clone, Copy, Debug)]
#[repr(align(16))]
pub(super) struct Task {
    pub id: NodeId,
    pub slot: u32,
    pub first_operand_slot: u32,
    /// Its user's code, or [`Code::WRITER`].
    pub user: Code,
}

/// A list that takes an item without a branch, whether it keeps it or not. The kind of the next node
/// cannot be predicted, so each kind has a list, and each list a loop of its own.
#[derive(Debug)]
struct List<T> {
    items: Vec<T>,
    kept: usize,
}

impl<T> Default for List<T> {
    fn default() -> List<T> {
        let items = Vec::new();
        List { items, kept: 0 }
    }
}

impl<T: Copy> List<T> {
    #[inline(always)]
    fn offer(&mut self, item: T, keep: bool) {
        match self.items.get_mut(self.kept) {
            Some(room) => *room = item,
            None => grow(&mut self.items, item),
        }
        self.kept += usize::from(keep);
    }
}

#[cold]
fn grow<T>(items: &mut Vec<T>, item: T) {
    items.push(item);
}

#[derive(Debug, Default)]
pub(super) struct Agenda {
    /// The operands of the tasks' nodes, each replaced when its own task ends. The first is the root.
    pub slots: Vec<NodeId>,
    /// The next is last. A node's task lies below those of its operands.
    tasks: List<Task>,
    /// The slots of leaves that are not written to.
    constants: List<u32>,
    variables: List<u32>,
}

impl Agenda {
    /// Gives the root's task.
    pub fn start(&mut self, root: NodeId) -> Task {
        // A run that panicked may have left anything here.
        (self.tasks.kept, self.constants.kept, self.variables.kept) = (0, 0, 0);
        self.slots.clear();
        self.slots.push(root);
        Task::new(root, 0, Code::OPAQUE)
    }

    #[inline(always)]
    pub fn next(&mut self) -> Option<Task> {
        self.tasks.kept = self.tasks.kept.checked_sub(1)?;
        Some(self.tasks.items[self.tasks.kept])
    }

    /// Adds a task and, level by level, those of the operands. `is_due` is given a node and the
    /// code of its user. Most leaves wait for [`Agenda::take_leaves`].
    #[inline(always)]
    pub fn add(&mut self, tree: &Tree, root: Task, is_due: impl Fn(NodeId, Code) -> bool) {
        let mut next = self.tasks.kept;
        self.tasks.offer(root, true);
        while next < self.tasks.kept {
            let task = &mut self.tasks.items[next];
            let (id, node, first) = (task.id, &tree[task.id], self.slots.len());
            task.first_operand_slot = first as u32;
            next += 1;
            if let Some(code) = Code::plain(node.op) {
                let [left, right] = node.outer_operands();
                self.slots.extend([left, right]);
                let is_binary = matches!(node.op, Op::Binary(_));
                self.offer(
                    tree,
                    Task::new(right, first + 1, code),
                    is_binary & is_due(right, code),
                );
                self.offer(tree, Task::new(left, first, code), is_due(left, code));
                continue;
            }
            self.slots.extend(tree.operands(id));
            for (position, &operand) in tree.operands(id).iter().enumerate().rev() {
                let task = Task::new(operand, first + position, Code::OPAQUE);
                if position == 0 && tree.writes_place(node.op) {
                    let user = Code::WRITER;
                    self.tasks
                        .offer(Task { user, ..task }, is_due(operand, user));
                } else {
                    self.offer(tree, task, is_due(operand, task.user));
                }
            }
        }
    }

    #[inline(always)]
    fn offer(&mut self, tree: &Tree, task: Task, is_due: bool) {
        let op = tree[task.id].op;
        let (is_constant, is_variable) = (matches!(op, Op::Const), matches!(op, Op::Var));
        self.constants.offer(task.slot, is_due & is_constant);
        self.variables.offer(task.slot, is_due & is_variable);
        self.tasks.offer(task, is_due & !is_constant & !is_variable);
    }

    /// Hands out the constants or the variables. Those that `take` does not settle become tasks.
    #[inline(always)]
    pub fn take_leaves(&mut self, op: Op, mut take: impl FnMut(NodeId) -> bool) {
        let leaves = if op == Op::Const {
            &mut self.constants
        } else {
            &mut self.variables
        };
        for &slot in &leaves.items[..std::mem::take(&mut leaves.kept)] {
            let id = self.slots[slot as usize];
            if !take(id) {
                self.tasks
                    .offer(Task::new(id, slot as usize, Code::OPAQUE), true);
            }
        }
    }
}

impl Task {
    /// Whether it is assigned to, and so must stay a variable or an access to memory.
    #[inline(always)]
    pub fn is_place(self) -> bool {
        self.user == Code::WRITER
    }

    #[inline(always)]
    pub fn step(self, rule: usize, after: NodeId, allowances: Allowances) -> Step {
        Step {
            rule: rule as u32,
            before: self.id,
            after,
            allowances,
        }
    }

    #[inline(always)]
    fn new(id: NodeId, slot: usize, user: Code) -> Task {
        Task {
            id,
            slot: slot as u32,
            first_operand_slot: 0,
            user,
        }
    }
}
