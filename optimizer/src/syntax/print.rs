//! The printer. What it prints parses back to the same tree.

use std::borrow::Cow;

use super::expression::precedence::{
    self, AND_THEN, ASSIGN, OR_ELSE, POSTFIX, PREFIX, SELECT, SUM,
};
use super::surface::{Context, Index, Surface};
use crate::ir::{Binary, Increment, NodeId, Op, Shape, Tree, Type, Unary};

/// Prints an expression that must stand alone.
pub fn print(tree: &Tree, root: NodeId) -> String {
    render(tree, root, Role::Own(Context::Silent))
}

/// Prints an expression whose type the reader knows, as from the other side of a rewrite.
pub fn print_typed(tree: &Tree, root: NodeId) -> String {
    render(tree, root, Role::Own(Context::Right))
}

/// Prints an expression for a place that wants exactly this shape.
pub fn print_as(tree: &Tree, root: NodeId, shape: &Shape) -> String {
    render(tree, root, Role::of_shape(shape))
}

/// How a node must read.
#[derive(Clone)]
enum Role {
    /// As whatever it is.
    Own(Context),
    /// As a scalar, with a cast if it is a pointer.
    Scalar(Context),
    /// As a pointer to this, with a cast if it is something else.
    PointerTo(Shape),
    /// As a pointer, after this many array dimensions are taken off.
    Peeled(usize),
}

impl Role {
    fn of_shape(shape: &Shape) -> Role {
        shape
            .pointee()
            .cloned()
            .map_or(Role::Scalar(Context::Right), Role::PointerTo)
    }
}

enum Piece {
    Text(Cow<'static, str>),
    /// A node, and the loosest precedence that needs no parentheses there.
    Node(NodeId, Role, u8),
}

fn text(text: impl Into<Cow<'static, str>>) -> Piece {
    Piece::Text(text.into())
}

/// A node's precedence and parts.
type Layout = (u8, Vec<Piece>);

fn render(tree: &Tree, root: NodeId, role: Role) -> String {
    let surface = Surface::new(tree, root);
    let mut output = String::new();
    let mut pending = vec![Piece::Node(root, role, ASSIGN)];
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Text(text) => output.push_str(&text),
            Piece::Node(id, role, least) => {
                let (level, pieces) = surface.layout(id, role);
                if level < least {
                    output.push('(');
                    pending.push(text(")"));
                }
                pending.extend(pieces.into_iter().rev());
            }
        }
    }
    output
}

fn infix(level: u8, left: Piece, spelling: &str, right: Piece) -> Layout {
    (level, vec![left, text(format!(" {spelling} ")), right])
}

fn prefix(spelling: impl Into<Cow<'static, str>>, operand: NodeId, role: Role) -> Layout {
    (
        PREFIX,
        vec![text(spelling), Piece::Node(operand, role, PREFIX)],
    )
}

fn call(name: &str, arguments: impl IntoIterator<Item = (NodeId, Role)>) -> Layout {
    let mut pieces = vec![text(format!("{name}("))];
    for (position, (argument, role)) in arguments.into_iter().enumerate() {
        pieces.extend((position > 0).then(|| text(", ")));
        pieces.push(Piece::Node(argument, role, ASSIGN));
    }
    pieces.push(text(")"));
    (POSTFIX, pieces)
}

fn index_piece(index: Index, least: u8) -> Piece {
    match index {
        Index::Literal(count) => text(count.to_string()),
        Index::Node(id, context) => Piece::Node(id, Role::Scalar(context), least),
    }
}

impl Surface<'_> {
    fn layout(&self, id: NodeId, role: Role) -> Layout {
        match role {
            Role::Scalar(_) if self.pointee(id).is_some() => {
                prefix(format!("({})", self.tree[id].ty), id, Role::Peeled(0))
            }
            Role::Own(context) | Role::Scalar(context) => self.own(id, context),
            Role::PointerTo(pointee) => match self.levels(id).position(|shape| *shape == pointee) {
                Some(depth) => self.layout(id, Role::Peeled(depth)),
                None => prefix(format!("({pointee}*)"), id, Role::Own(Context::Right)),
            },
            Role::Peeled(0) => self.own(id, Context::Right),
            Role::Peeled(depth) => self.dereferenced(id, depth - 1),
        }
    }

    /// `p[i]` where the address is such a sum, and otherwise `*p`.
    fn dereferenced(&self, address: NodeId, depth: usize) -> Layout {
        let node = &self.tree[address];
        match self.arithmetic(address) {
            Some(sum)
                if depth == 0
                    && node.op == Op::Binary(Binary::Add)
                    && sum.pointer == node.operand(0) =>
            {
                let base = Piece::Node(sum.pointer, Role::Peeled(sum.depth), POSTFIX);
                (
                    POSTFIX,
                    vec![base, text("["), index_piece(sum.index, ASSIGN), text("]")],
                )
            }
            _ => prefix("*", address, Role::Peeled(depth)),
        }
    }

    fn own(&self, id: NodeId, context: Context) -> Layout {
        let node = &self.tree[id];
        let operands = self.tree.operands(id);
        let scalar = |position: usize| Role::Scalar(self.operand_context(id, context, position));
        let like_node = |position: usize| {
            self.pointee(id)
                .cloned()
                .map_or_else(|| scalar(position), Role::PointerTo)
        };
        let piece =
            |position: usize, role: Role, least: u8| Piece::Node(operands[position], role, least);
        match node.op {
            Op::Const if self.needs_type(id, context) => {
                (PREFIX, vec![text(format!("({}){}", node.ty, node.value()))])
            }
            Op::Const => (PREFIX, vec![text(node.value().to_string())]),
            Op::Var => (POSTFIX, vec![text(self.tree[node.symbol()].name.clone())]),
            Op::Address => {
                let symbol = &self.tree[node.symbol()];
                match (node.offset().signed_bits(), &symbol.shape) {
                    (0, Shape::Array(..)) => (POSTFIX, vec![text(symbol.name.clone())]),
                    (0, _) => (PREFIX, vec![text(format!("&{}", symbol.name))]),
                    (offset, _) => (
                        POSTFIX,
                        vec![text(format!("address({}, {offset})", symbol.name))],
                    ),
                }
            }
            Op::Unary(op) => self.unary(
                op,
                node.ty,
                operands[0],
                self.operand_context(id, context, 0),
            ),
            Op::Binary(op) => self.binary(id, op, [scalar(0), scalar(1)]),
            Op::AndThen => infix(
                AND_THEN,
                piece(0, scalar(0), AND_THEN),
                "&&",
                piece(1, scalar(1), AND_THEN + 1),
            ),
            Op::OrElse => infix(
                OR_ELSE,
                piece(0, scalar(0), OR_ELSE),
                "||",
                piece(1, scalar(1), OR_ELSE + 1),
            ),
            Op::Select => {
                let (then, otherwise) = (
                    piece(1, like_node(1), ASSIGN),
                    piece(2, like_node(2), SELECT),
                );
                (
                    SELECT,
                    vec![
                        piece(0, scalar(0), SELECT + 1),
                        text(" ? "),
                        then,
                        text(" : "),
                        otherwise,
                    ],
                )
            }
            Op::Load => match self.levels(operands[0]).enumerate().last() {
                Some((depth, shape)) if shape.node_type(self.tree.machine().pointer) == node.ty => {
                    self.dereferenced(operands[0], depth)
                }
                _ => prefix("*", operands[0], Role::PointerTo(Shape::Scalar(node.ty))),
            },
            Op::Reference if self.pointee(operands[0]).is_some() => {
                let (_, mut pieces) = self.dereferenced(operands[0], 0);
                pieces.insert(0, text("&"));
                (PREFIX, pieces)
            }
            Op::Reference => prefix("&*", operands[0], like_node(0)),
            Op::Assign => infix(
                ASSIGN,
                piece(0, like_node(0), PREFIX),
                "=",
                piece(1, like_node(1), ASSIGN),
            ),
            Op::Update(op) => {
                let amount = self
                    .arithmetic(id)
                    .map(|sum| index_piece(sum.index, ASSIGN));
                let amount = amount.unwrap_or_else(|| piece(1, scalar(1), ASSIGN));
                infix(
                    ASSIGN,
                    piece(0, like_node(0), PREFIX),
                    &format!("{}=", op.spelling()),
                    amount,
                )
            }
            Op::Increment(step) if step.is_postfix() => (
                POSTFIX,
                vec![piece(0, like_node(0), POSTFIX), text(step.spelling())],
            ),
            Op::Increment(step) => prefix(step.spelling(), operands[0], like_node(0)),
            Op::Call => {
                let function = &self.tree[node.symbol()];
                let parameters = function
                    .signature()
                    .map_or(&[][..], |known| &known.parameters);
                call(
                    &function.name,
                    operands
                        .iter()
                        .copied()
                        .zip(parameters.iter().map(Role::of_shape)),
                )
            }
            Op::Machine(index) => {
                let second = if self.pointee(id).is_some() {
                    Role::Own(self.operand_context(id, context, 1))
                } else {
                    scalar(1)
                };
                let name = self.tree.machine().ops[usize::from(index)].name;
                match self.tree[operands[1]].constant() {
                    // A displacement reads best with its sign, and wraps back to the same bits.
                    Some(bytes) if self.pointee(id).is_some() && bytes.ty() == node.ty => {
                        let end = text(format!(", {})", bytes.signed_bits()));
                        (
                            POSTFIX,
                            vec![
                                text(format!("{name}(")),
                                piece(0, like_node(0), ASSIGN),
                                end,
                            ],
                        )
                    }
                    _ => call(name, [(operands[0], like_node(0)), (operands[1], second)]),
                }
            }
        }
    }

    fn unary(&self, op: Unary, ty: Type, operand: NodeId, context: Context) -> Layout {
        let role = Role::Scalar(context);
        let would_join_the_minus = match self.tree[operand].op {
            Op::Const => !self.needs_type(operand, context),
            Op::Increment(Increment::PreDown) => self.pointee(operand).is_none(),
            inner => inner == Op::Unary(Unary::Neg),
        };
        match op {
            Unary::Neg if would_join_the_minus => (PREFIX, call("-", [(operand, role)]).1),
            Unary::Neg | Unary::Complement | Unary::Not => prefix(op.spelling(), operand, role),
            Unary::Cast => prefix(format!("({ty})"), operand, role),
            Unary::Bitcast => call(&format!("bitcast<{ty}>"), [(operand, role)]),
            _ => call(op.spelling(), [(operand, role)]),
        }
    }

    fn binary(&self, id: NodeId, op: Binary, mut roles: [Role; 2]) -> Layout {
        let (left, right) = (self.tree[id].operand(0), self.tree[id].operand(1));
        if let Some(sum) = self.arithmetic(id) {
            let pointer = |least| Piece::Node(sum.pointer, Role::Peeled(sum.depth), least);
            return if sum.pointer == left {
                infix(
                    SUM,
                    pointer(SUM),
                    op.spelling(),
                    index_piece(sum.index, SUM + 1),
                )
            } else {
                infix(SUM, index_piece(sum.index, SUM), "+", pointer(SUM + 1))
            };
        }
        if op.compares()
            && self.pointee(left).is_some()
            && self.pointee(left) == self.pointee(right)
        {
            roles = [Role::Peeled(0), Role::Peeled(0)];
        }
        let [left_role, right_role] = roles;
        match precedence::of(op) {
            Some(level) => infix(
                level,
                Piece::Node(left, left_role, level),
                op.spelling(),
                Piece::Node(right, right_role, level + 1),
            ),
            None => call(op.spelling(), [(left, left_role), (right, right_role)]),
        }
    }
}
