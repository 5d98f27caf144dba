//! Makes a pattern as it is written, and then a few slips in it. A slip in a part that repeats is
//! mostly made in every copy, since a rule would no longer match otherwise.

use std::ptr;
use std::sync::LazyLock;

use exprove_optimizer::internals::{Binary, NodeId, Op, Tree, Unary, Workspace, fold};
use exprove_optimizer::{Optimizer, RuleSet, Semantics, Type};

use super::builder::Builder;
use super::operators::partner;
use super::witness::Values;
use super::{Choices, Pattern, Propagation};

const SPELLINGS_TRIED: usize = 12;

static SPELLINGS: LazyLock<Optimizer> = LazyLock::new(|| {
    let rules = RuleSet::parse("spellings.rules", include_str!("spellings.rules"));
    let optimizer = Optimizer::for_rules_in(Semantics::WRAP);
    (rules.and_then(|rules| optimizer.trust_rules(&rules))).expect("a test reads it")
});

impl<C: Choices> Builder<'_, C> {
    /// The arena then holds other nodes too.
    pub(super) fn near_miss(&mut self, pattern: &Pattern) -> NodeId {
        let values = self.values_for(pattern, 4, &mut Propagation::default());
        let turned = self.choices.bits() & self.choices.pick(&[0, 0, u64::MAX]);
        let mut root = self.as_written(pattern, pattern.root, &values, turned);
        root = folded(self.tree, root);
        if self.choices.chance(1, 4) {
            root = (0..SPELLINGS_TRIED)
                .find_map(|_| self.respelled(root))
                .unwrap_or(root);
        }
        for _ in 0..self.choices.pick(&[0, 0, 1, 1, 1, 1, 1, 2, 2, 3]) {
            root = self.slip(root).unwrap_or(root);
        }
        folded(self.tree, root)
    }

    /// `turned` has a bit for each operator whose operands change places, if they commute.
    fn as_written(
        &mut self,
        pattern: &Pattern,
        id: NodeId,
        values: &Values,
        turned: u64,
    ) -> NodeId {
        let node = pattern.tree[id];
        match node.op {
            Op::Const => self.remembered(node.value()),
            Op::Var => match node.symbol().index() {
                hole if pattern.holes[hole].takes_only_constants => self.remembered(values[hole]),
                hole => self.variable_in_slot(node.ty, hole as u8),
            },
            op => {
                let operands = pattern.tree.operands(id).iter();
                let mut made = Vec::from_iter(
                    operands.map(|&id| self.as_written(pattern, id, values, turned)),
                );
                if matches!(op, Op::Binary(op) if op.commutes() && turned >> (op as u32 % 64) & 1 == 1)
                {
                    made.reverse();
                }
                self.tree.push(op, node.ty, &made)
            }
        }
    }

    /// With another spelling throughout, if the one that is drawn applies and is allowed.
    fn respelled(&mut self, root: NodeId) -> Option<NodeId> {
        let spelling =
            SPELLINGS.only(self.choices.below(SPELLINGS.rules().count() as u32) as usize)?;
        // Few apply, and a run costs far more than this test.
        let rule = &spelling.rules().next()?.instances[0].rewrite;
        let op = rule.tree[rule.before].op;
        self.tree.nodes().iter().find(|node| node.op == op)?;
        ptr::eq(spelling.machine(), self.tree.machine()).then_some(())?;
        let other = spelling.run(self.tree, root, &mut Workspace::default());
        (other != root && self.options.admits(self.tree, other)).then_some(other)
    }

    fn slip(&mut self, root: NodeId) -> Option<NodeId> {
        let place = match self.choices.chance(1, 6) {
            true => root,
            false => self.choices.pick(&self.tree.postorder(root)),
        };
        let (node, operands) = (self.tree[place], self.tree.operands(place).to_vec());
        let other = match (self.choices.below(12), &operands[..]) {
            (0, _) => return Some(self.dual(root)),
            (1 | 2, _) => self.wrapped(place)?,
            (3..=7, []) => self.constant(node.ty),
            (8, []) => self.variable_or_new(node.ty),
            (_, []) if node.op == Op::Const => {
                let value = self.constant_related_to(node.ty, node.value());
                self.remembered(value)
            }
            (_, []) => self.variable_or_new(node.ty),
            (3, _) => {
                Some(self.choices.pick(&operands)).filter(|&id| self.tree[id].ty == node.ty)?
            }
            (4..=7, _) => self.turned(place)?,
            (_, &[first, ..]) => {
                let op = self.neighbour(node.op, node.ty, self.tree[first].ty);
                self.applied(op, node.ty, &operands)?
            }
        };
        let everywhere = !self.choices.chance(1, 4);
        Some(self.tree.rebuild(root, |tree, id, operands| {
            match id == place || everywhere && tree.same(id, place) {
                true => other,
                false => tree.with_operands(id, operands),
            }
        }))
    }

    fn variable_or_new(&mut self, ty: Type) -> NodeId {
        let slot = self.choices.below(4);
        self.variable_in_slot(ty, slot as u8)
    }

    /// `None` unless the operator is allowed, and takes these operands.
    fn applied(&mut self, op: Op, result: Type, operands: &[NodeId]) -> Option<NodeId> {
        let types = Vec::from_iter(operands.iter().map(|&id| self.tree[id].ty));
        (self.allows(op) && op.describe()?.accepts(&types, result))
            .then(|| self.tree.push(op, result, operands))
    }

    /// Mostly an operator that is easily taken for this one.
    fn neighbour(&mut self, op: Op, result: Type, first: Type) -> Op {
        use Binary::*;
        let near: &[Binary] = match op {
            _ if self.choices.chance(1, 4) => &[],
            Op::AndThen => return Op::OrElse,
            Op::OrElse => return Op::AndThen,
            Op::Binary(Lt) => &[Le, Le, Gt, Ge],
            Op::Binary(Le) => &[Lt, Lt, Ge, Gt],
            Op::Binary(Gt) => &[Ge, Ge, Lt, Le],
            Op::Binary(Ge) => &[Gt, Gt, Le, Lt],
            Op::Binary(Eq) => &[Ne, Ne, Lt],
            Op::Binary(Ne) => &[Eq, Eq, Gt],
            Op::Binary(Or) => &[Xor, Add, And],
            Op::Binary(Div) => &[Rem, Mul, Shr],
            Op::Binary(Shr) => &[Div, Shl],
            _ => return partner(op).unwrap_or_else(|| self.sibling(op, result, first)),
        };
        match near {
            [] => self.sibling(op, result, first),
            _ => Op::Binary(self.choices.pick(near)),
        }
    }

    /// With the operands the other way round, and a comparison mostly turned with them.
    fn turned(&mut self, id: NodeId) -> Option<NodeId> {
        let node = self.tree[id];
        match *self.tree.operands(id) {
            [a, b] => {
                let mirrored = mirror(node.op).filter(|_| !self.choices.chance(1, 4));
                self.applied(mirrored.unwrap_or(node.op), node.ty, &[b, a])
            }
            [test, a, b] if node.op == Op::Select => {
                let sides = self.tree.operands(test).to_vec();
                let opposite = opposite(self.tree[test].op).filter(|_| !self.choices.chance(1, 4));
                let test = opposite
                    .and_then(|op| self.applied(op, Type::BOOL, &sides))
                    .unwrap_or(test);
                Some(self.tree.select(test, b, a))
            }
            _ => None,
        }
    }

    /// Under one more operator.
    fn wrapped(&mut self, id: NodeId) -> Option<NodeId> {
        let ty = self.tree[id].ty;
        match self.menu.operator(ty, self.choices)? {
            _ if ty.is_bool() => self.applied(Op::Unary(Unary::Not), ty, &[id]),
            op @ Op::Unary(unary) if !unary.converts() => self.applied(op, ty, &[id]),
            op @ Op::Binary(binary) => {
                let operands = match self.choices.below(6) {
                    0 => [id, self.variable_or_new(ty)],
                    1 => [self.constant(ty), id],
                    _ => [id, self.constant_for(binary, ty)],
                };
                self.applied(op, ty, &operands)
            }
            _ => None,
        }
    }

    /// With `min` for `max`, `<` for `>` and `&&` for `||`, and the reverse, throughout.
    fn dual(&mut self, root: NodeId) -> NodeId {
        let operators = &self.options.operators;
        self.tree.rebuild(root, |tree, id, operands| {
            let other = match tree[id].op {
                op @ Op::Binary(Binary::Min | Binary::Max) => partner(op),
                op @ Op::Binary(Binary::Eq | Binary::Ne) => opposite(op),
                Op::AndThen => Some(Op::OrElse),
                Op::OrElse => Some(Op::AndThen),
                op => mirror(op),
            };
            match other.filter(|&op| operators.contains(op)) {
                Some(op) => tree.push(op, tree[id].ty, operands),
                None => tree.with_operands(id, operands),
            }
        })
    }
}

fn mirror(op: Op) -> Option<Op> {
    let Op::Binary(op) = op else { return None };
    op.mirrored().filter(|&other| other != op).map(Op::Binary)
}

fn opposite(op: Op) -> Option<Op> {
    use Binary::*;
    let Op::Binary(op) = op else { return None };
    Some(Op::Binary(match op {
        Lt => Ge,
        Le => Gt,
        Gt => Le,
        Ge => Lt,
        Eq => Ne,
        Ne => Eq,
        _ => return None,
    }))
}

fn folded(tree: &mut Tree, root: NodeId) -> NodeId {
    tree.rebuild(root, |tree, id, operands| {
        let made = tree.with_operands(id, operands);
        let value = fold(&tree[made], |at| tree[operands[at]].constant());
        value.map_or(made, |value| tree.constant(value))
    })
}
