//! Declarations and their initializers.

use super::Reader;
use crate::ir::{NodeId, Shape, Storage, Symbol, SymbolId};
use crate::program::Statement;
use crate::program::effects::{is_constant, mentions};
use crate::syntax::{Declarator, Fault, Token};

impl<'s> Reader<'s> {
    /// Reads a declaration with its semicolon, or at file scope a function with its body.
    pub(super) fn declaration(&mut self, at_file_scope: bool) -> Result<(), Fault> {
        let specifiers = self.parser.specifiers()?;
        loop {
            let head = self.parser.declarator(specifiers)?;
            let is_function = matches!(head.shape, Shape::Function(_));
            let is_linked = at_file_scope || is_function;
            let storage = match specifiers.storage {
                Some(Storage::Auto | Storage::Register) if is_linked => {
                    let message = "only a local variable can be `auto` or `register`";
                    return Err(Fault::new(head.name.span, message));
                }
                Some(storage) => storage,
                None if is_linked => Storage::Extern,
                None => Storage::Auto,
            };
            let symbol = if is_linked || storage == Storage::Extern {
                self.link(&head, storage)?
            } else {
                self.local(head.name, head.shape.clone(), storage)?
            };
            let has_body = is_function && self.parser.at("{");
            let only_refers = is_function || specifiers.storage == Some(Storage::Extern);
            let defines = has_body || !only_refers || self.parser.at("=");
            if !defines {
                self.emit(Statement::Refer(symbol), head.name.span);
            } else if only_refers && !at_file_scope {
                let message = format!("`{}` cannot be defined inside a function", head.name.text);
                return Err(Fault::new(head.name.span, message).hint("move it to file scope"));
            } else if is_linked && !self.defined.insert(symbol) {
                let message = format!("`{}` is defined twice", head.name.text);
                return Err(Fault::new(head.name.span, message));
            } else if is_function {
                return self.definition(symbol, &head);
            } else {
                self.initialize(symbol, &head)?;
            }
            if !self.parser.eat(",") {
                return self.parser.expect(";").map(drop);
            }
        }
    }

    pub(super) fn local(
        &mut self,
        name: Token<'s>,
        shape: Shape,
        storage: Storage,
    ) -> Result<SymbolId, Fault> {
        if self.names.find_in_innermost(name.text).is_some() {
            return Err(declared_twice(name));
        }
        let symbol = Symbol::new(name.text.to_owned(), shape, storage);
        let symbol = self.tree.declare(symbol);
        self.names.bind(name.text, symbol);
        Ok(symbol)
    }

    /// The one symbol that all declarations of a function or of a global stand for.
    fn link(&mut self, head: &Declarator<'s>, storage: Storage) -> Result<SymbolId, Fault> {
        let name = head.name;
        if (self.frame_register.as_ref()).is_some_and(|register| register.name == name.text) {
            let message = format!("`{}` is the frame register", name.text);
            return Err(Fault::new(name.span, message).hint("choose another name"));
        }
        let fresh = || Symbol::new(name.text.to_owned(), head.shape.clone(), storage);
        let known = self.linked.entry(name.text);
        let symbol = *known.or_insert_with(|| self.tree.declare(fresh()));
        let known = self.tree.symbol_mut(symbol);
        let mut shape = head.shape.clone();
        if let (Shape::Function(old), Shape::Function(new)) = (&mut known.shape, &mut shape) {
            old.may_trap |= new.may_trap;
            new.may_trap = old.may_trap;
        }
        if known.shape != shape || (storage == Storage::Static && known.storage != storage) {
            let fault = Fault::new(
                name.span,
                format!("`{}` is declared in two ways", name.text),
            );
            let earlier = crate::syntax::print_declaration(known);
            return Err(fault.hint(format!("it was `{earlier}`")));
        }
        match self.names.find_in_innermost(name.text) {
            None => self.names.bind(name.text, symbol),
            Some(bound) if bound != symbol => return Err(declared_twice(name)),
            Some(_) => {}
        }
        Ok(symbol)
    }

    fn initialize(&mut self, variable: SymbolId, head: &Declarator<'s>) -> Result<(), Fault> {
        let start = head.name.span;
        let has_value = self.parser.eat("=");
        if let Shape::Array(..) = head.shape {
            self.emit(Statement::Declare(variable, None), start);
            if has_value && self.parser.at("{") && self.parser.peek_ahead(1).text == "}" {
                self.parser.advance();
                self.parser.advance();
            } else if has_value {
                self.elements(variable, &head.shape, 0)?;
            }
            return Ok(());
        }
        let value = has_value.then(|| self.initial_value(variable, &head.shape));
        let value = value.transpose()?;
        let statement = Statement::Declare(variable, value);
        if !statement.is_static(&self.tree)
            && value.is_some_and(|value| mentions(&self.tree, value, variable))
        {
            let message = format!("`{}` is used in its own initializer", head.name.text);
            let fault = Fault::new(start.to(self.parser.previous()), message);
            return Err(fault.hint("as in C, the name already means the new variable here"));
        }
        self.emit(statement, start);
        Ok(())
    }

    fn initial_value(&mut self, variable: SymbolId, shape: &Shape) -> Result<NodeId, Fault> {
        let start = self.parser.peek().span;
        let value = self.expression(Some(shape))?;
        if self.tree[variable].has_fixed_address() && !is_constant(&self.tree, value) {
            let message = "a global or static variable needs a constant initializer";
            let fault = Fault::new(start.to(self.parser.previous()), message);
            return Err(fault.hint("it may not read a variable, call a function or trap"));
        }
        Ok(value)
    }

    /// Reads the braces of the part of `array` that starts at element `first`. It recurses once for
    /// each dimension, and those are few.
    fn elements(&mut self, array: SymbolId, part: &Shape, first: u64) -> Result<(), Fault> {
        self.parser.expect("{")?;
        let pointer = self.tree.machine().pointer;
        let count = |shape: &Shape| shape.size(pointer) / shape.element().size(pointer);
        let row = match part {
            Shape::Array(row, _) if matches!(**row, Shape::Array(..)) => Some(&**row),
            _ => None,
        };
        let mut index = first;
        loop {
            let start = self.parser.peek().span;
            if index - first >= count(part) {
                let message = format!("too many initializers for {part}");
                return Err(Fault::new(start, message));
            }
            match row.filter(|row| self.parser.at("{") && index.is_multiple_of(count(row))) {
                Some(row) => {
                    self.elements(array, row, index)?;
                    index += count(row);
                }
                None => {
                    let value = self.initial_value(array, part.element())?;
                    let element = Statement::Element {
                        array,
                        index,
                        value,
                    };
                    self.emit(element, start);
                    index += 1;
                }
            }
            if !self.parser.eat(",") || self.parser.at("}") {
                return self.parser.expect("}").map(drop);
            }
        }
    }
}

fn declared_twice(name: Token<'_>) -> Fault {
    let message = format!("`{}` is declared twice in this block", name.text);
    Fault::new(name.span, message).hint("drop the type to assign it, or choose another name")
}
