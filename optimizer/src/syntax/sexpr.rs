//! S-expressions, which outside optimizers may read and write in place of C's syntax.

use super::ast::Syntax;
use super::expression::{check_arity, function_named, infix};
use super::surface::{Context, Surface};
use super::{
    Ast, Checker, Declarations, Dialect, Error, Fault, Names, Parser, Source, Span, TokenKind,
};
use crate::ir::{Expr, NodeId, Op, Shape, Tree, Type, Unary};

/// Prints an expression whose type the reader knows. Only pure ones can be read back.
pub fn print_sexpr(tree: &Tree, root: NodeId) -> String {
    let surface = Surface::new(tree, root);
    let mut output = String::new();
    // `None` closes a list.
    let mut pending = vec![Some((root, Context::Right))];
    while let Some(next) = pending.pop() {
        let Some((id, context)) = next else {
            output.push(')');
            continue;
        };
        if !output.is_empty() {
            output.push(' ');
        }
        let node = &tree[id];
        match node.op {
            Op::Const if surface.needs_type(id, context) => {
                output += &format!("(cast {} {})", node.ty, node.value())
            }
            Op::Const => output += &node.value().to_string(),
            Op::Var => output += &tree[node.symbol()].name,
            _ => {
                output += &format!("({}", head(tree, id));
                pending.push(None);
                let operands = tree.operands(id).iter().enumerate().rev();
                pending.extend(operands.map(|(at, &operand)| {
                    Some((operand, surface.operand_context(id, context, at)))
                }));
            }
        }
    }
    output
}

/// The operator of a node, or the whole of a leaf.
pub fn head(tree: &Tree, id: NodeId) -> String {
    let node = &tree[id];
    match node.op {
        Op::Const => node.value().to_string(),
        Op::Var | Op::Call => tree[node.symbol()].name.to_string(),
        Op::Address => format!(
            "address {} {}",
            tree[node.symbol()].name,
            node.offset().signed_bits()
        ),
        Op::Unary(op) if op.converts() => format!("{} {}", op.spelling(), node.ty),
        Op::Unary(op) => op.spelling().to_owned(),
        Op::Binary(op) => op.spelling().to_owned(),
        Op::AndThen => "&&".to_owned(),
        Op::OrElse => "||".to_owned(),
        Op::Select => "?:".to_owned(),
        Op::Load => format!("load {}", node.ty),
        Op::Reference => "&*".to_owned(),
        Op::Assign => "=".to_owned(),
        Op::Update(op) => format!("{}=", op.spelling()),
        Op::Increment(step) => format!(
            "{}{}",
            if step.is_postfix() { "post" } else { "pre" },
            step.spelling()
        ),
        Op::Machine(index) => tree.machine().ops[usize::from(index)].name.to_owned(),
    }
}

pub fn parse_sexpr(text: &str, declarations: &Declarations) -> Result<Expr, Error> {
    let mut tree = declarations.tree();
    let root = read(text, &mut tree, Some(declarations.undeclared_type()), None)?;
    Ok(Expr::from_parts(tree, root))
}

/// Reads an expression of type `ty` over the symbols that `tree` already has.
pub fn parse_sexpr_into(text: &str, tree: &mut Tree, ty: Type) -> Result<NodeId, Error> {
    read(text, tree, None, Some(ty))
}

fn read(
    text: &str,
    tree: &mut Tree,
    undeclared: Option<Type>,
    ty: Option<Type>,
) -> Result<NodeId, Error> {
    let mut attempt = || {
        let ast = Parser::new(text, Dialect::Expression, tree.machine())?.sexpr()?;
        let names = &mut Names::of(tree);
        let mut checker = Checker {
            tree,
            names,
            undeclared,
            type_arguments: &[],
        };
        match ty {
            Some(ty) => checker.check_as(&ast, &Shape::Scalar(ty)),
            None => Ok(checker.check(&ast)?.node),
        }
    };
    attempt().map_err(|fault| {
        fault.within(Source {
            name: "sexpr",
            text,
        })
    })
}

impl<'s> Parser<'s> {
    fn sexpr(&mut self) -> Result<Ast<'s>, Fault> {
        let mut ast = Ast::default();
        let mut operands: Vec<u32> = Vec::new();
        let mut open: Vec<(Syntax<'s>, &'s str, Span, usize)> = Vec::new();
        loop {
            let token = self.peek();
            if self.eat("(") {
                let name = self.peek();
                open.push((self.list_head()?, name.text, name.span, operands.len()));
                continue;
            }
            let node = if let Some(literal) = self.literal()? {
                ast.push(
                    Syntax::Literal(literal),
                    token.span.to(self.previous()),
                    &[],
                )
            } else if let Some((mut syntax, name, span, height)) =
                open.pop_if(|_| token.text == ")")
            {
                self.advance();
                let list = operands.split_off(height);
                match (&mut syntax, &list[..]) {
                    (_, [_]) if name == "-" => syntax = Syntax::Unary(Unary::Neg),
                    (Syntax::Cast { on_literal, .. }, &[only]) => {
                        *on_literal = matches!(ast.nodes[only as usize].syntax, Syntax::Literal(_));
                    }
                    _ => {}
                }
                check_arity(syntax, name, list.len(), span)?;
                ast.push(syntax, span, &list)
            } else if token.kind == TokenKind::Name {
                ast.push(Syntax::Name(self.name()?.text), token.span, &[])
            } else {
                return Err(self.expected("an atom or a list"));
            };
            if open.is_empty() {
                ast.span = Span::default().to(self.previous());
                return if self.at_end() {
                    Ok(ast)
                } else {
                    Err(self.expected("the end"))
                };
            }
            operands.push(node);
        }
    }

    fn list_head(&mut self) -> Result<Syntax<'s>, Fault> {
        let token = self.advance();
        Ok(match token.text {
            "cast" => Syntax::Cast {
                ty: self.type_expr()?,
                stars: 0,
                on_literal: false,
            },
            "bitcast" => Syntax::Bitcast(self.type_expr()?),
            "?" => self.expect(":").map(|_| Syntax::Select)?,
            name => match (infix(name), function_named(name, self.machine)) {
                (Some((syntax, _)), _) => syntax,
                (None, Syntax::Call(_) | Syntax::OffsetAddress) => {
                    let fault = Fault::new(token.span, format!("`{name}` is not an operator"));
                    return Err(
                        fault.hint("a list starts with an operator or a built-in, as in `(+ x 1)`")
                    );
                }
                (None, syntax) => syntax,
            },
        })
    }
}
