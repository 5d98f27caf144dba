//! Tells the table what an expression reads and does, in Octave's order of evaluation.

use super::{
    forms,
    names::{Meaning, Names, Scope},
    world::Callee,
};
use crate::{
    builtins::Builtin,
    syntax::{Expr, ExprKind, File, Level, Name, Span, Suffix, SuffixKind},
};
use exprove_optimizer::temporaries::{Effects, Forms, Place, Table, UseId, VariableId};

/// A use that may be replaced.
pub(crate) struct Use {
    pub id: UseId,
    pub span: Span,
    /// The forms that need parentheses here.
    pub wrapped: Forms,
}

/// What an expression's surroundings ask of anything put in its place.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    /// This operand must stay as written.
    fixed: bool,
    /// So must all inside it.
    frozen: bool,
    conditional: bool,
    refused: u32,
    wrapped: u32,
    /// Blanks have meaning here.
    tight: bool,
    brackets: u32,
}

impl Slot {
    pub fn fixed() -> Self {
        Self {
            fixed: true,
            ..Self::default()
        }
    }

    pub fn frozen() -> Self {
        Self {
            frozen: true,
            ..Self::default()
        }
    }

    pub fn refusing(refused: u32) -> Self {
        Self {
            refused,
            ..Self::default()
        }
    }

    /// For a direct operand, which needs parentheses around the `wrapped` forms.
    fn operand(self, wrapped: u32) -> Self {
        Self {
            fixed: false,
            refused: 0,
            wrapped,
            ..self
        }
    }

    fn inside_brackets(self, tight: bool) -> Self {
        Self {
            tight,
            brackets: self.brackets + 1,
            ..self.operand(0)
        }
    }
}

pub(super) struct Operands<'f> {
    pub file: &'f File<'f>,
    pub names: &'f Names,
    pub scope: &'f Scope,
    pub table: Table,
    pub uses: Vec<Use>,
    pub variables: Vec<VariableId>,
    /// Whether each variable can only hold a real double or logical scalar. Arithmetic on those
    /// cannot fail; on anything else it may.
    pub scalar: Vec<bool>,
    /// The deepest nesting of brackets in the open statement.
    pub brackets: u32,
    /// Where the open statement starts, if it is an expression that could turn into a command.
    pub head: Option<usize>,
}

impl Operands<'_> {
    pub fn index_of(&self, name: Name) -> Option<usize> {
        match self.names.meaning(name) {
            Meaning::Variable { index, .. } | Meaning::Either { index } => Some(index),
            Meaning::Function(_) | Meaning::Bound => None,
        }
    }

    /// Returns whether the value is known to be a real double or logical scalar.
    pub fn expr(&mut self, expr: &Expr, slot: Slot) -> bool {
        self.brackets = self.brackets.max(slot.brackets);
        match &expr.kind {
            ExprKind::Number { plain } => *plain,
            ExprKind::End => true,
            ExprKind::Text | ExprKind::Placeholder | ExprKind::Handle(_) => false,
            ExprKind::ClassReference => self.operation(Effects::CALL),
            ExprKind::Name(name) => self.name(*name, expr.span, slot),
            ExprKind::Lambda { body, .. } => {
                self.captures(body);
                false
            }
            ExprKind::Parenthesized(inner) => {
                let (fixed, refused) = (slot.fixed, slot.refused);
                self.expr(
                    inner,
                    Slot {
                        fixed,
                        refused,
                        ..slot.inside_brackets(false)
                    },
                )
            }
            ExprKind::Unary { sign, operand } => {
                // In `a ^ -t`, the operand is still next to the power.
                let wrapped = slot.wrapped | forms::no_tighter_than(Level::Product) | forms::UNARY;
                (self.expr(operand, slot.operand(wrapped)) && *sign)
                    || self.operation(Effects::ERROR)
            }
            ExprKind::Chain(level, operands) => self.chain(*level, operands, slot),
            ExprKind::Postfix(base, suffixes) => self.postfix(base, suffixes, slot),
            ExprKind::Matrix { rows, .. } => {
                let mut safe = rows.iter().all(|row| row.len() == rows[0].len());
                self.brackets = self.brackets.max(slot.brackets + 1);
                for element in rows.iter().flatten() {
                    safe &= self.expr(element, slot.inside_brackets(true));
                }
                self.operation(if safe { Effects::NONE } else { Effects::ERROR })
            }
            ExprKind::Assign { target, value, .. } => {
                // To MATLAB this may be a named argument, and so no write at all.
                self.target_indices(target, slot);
                self.expr(
                    value,
                    Slot {
                        fixed: true,
                        ..slot.operand(0)
                    },
                );
                self.update_targets(target)
            }
            ExprKind::Step(target) => {
                self.target_indices(target, slot);
                self.update_targets(target)
            }
        }
    }

    /// An operation whose value is not known to be a scalar.
    fn operation(&mut self, effects: Effects) -> bool {
        self.table.effect(effects);
        false
    }

    pub fn target_indices(&mut self, target: &Expr, slot: Slot) {
        let brackets = slot.brackets + u32::from(matches!(target.kind, ExprKind::Matrix { .. }));
        target.for_each_target(&mut |name, suffixes| {
            let certain = matches!(
                self.names.meaning(name),
                Meaning::Variable { certain: true, .. }
            );
            for (position, suffix) in suffixes.iter().enumerate() {
                // Finding `end` evaluates all that comes before it.
                if suffix.has_end && (position > 0 || !certain) {
                    self.table.effect(Effects::ERROR);
                }
                self.suffix_operands(suffix, Slot { brackets, ..slot });
            }
        });
    }

    pub fn update_targets(&mut self, target: &Expr) -> bool {
        self.table.effect(Effects::ERROR);
        target.for_each_target(&mut |name, _| {
            if let Some(index) = self.index_of(name) {
                self.table.update(self.variables[index]);
            }
        });
        false
    }

    /// An anonymous function copies its variables when it is made, and shows them when printed.
    fn captures(&mut self, expr: &Expr) {
        if let Some(index) = expr.as_name().and_then(|name| self.index_of(name)) {
            self.table.read(self.variables[index], Place::FIXED);
        }
        expr.for_each_child(|child| self.captures(child));
    }

    fn name(&mut self, name: Name, span: Span, slot: Slot) -> bool {
        match self.names.meaning(name) {
            Meaning::Variable { index, certain } => {
                self.read(index, span, slot);
                self.table.effect(if certain {
                    Effects::NONE
                } else {
                    Effects::ERROR
                });
                certain && self.scalar[index]
            }
            Meaning::Either { index } => {
                self.read(index, span, Slot::fixed());
                self.operation(Effects::CALL)
            }
            Meaning::Function(callee) => self.call(callee, 0),
            Meaning::Bound => false,
        }
    }

    fn read(&mut self, index: usize, span: Span, slot: Slot) {
        let tight = slot.tight || self.head == Some(span.start());
        let wrapped = Forms::from_bits(slot.wrapped | if tight { forms::MAY_SPLIT } else { 0 });
        let place = match slot {
            Slot { fixed: true, .. } | Slot { frozen: true, .. } => Place::FIXED,
            Slot {
                conditional: true, ..
            } => Place::ANY.conditional(),
            _ => Place::ANY,
        };
        let place = place
            .refusing(Forms::from_bits(slot.refused))
            .nested(slot.brackets, wrapped);
        let id = self.table.read(self.variables[index], place);
        self.uses.push(Use { id, span, wrapped });
    }

    fn call(&mut self, callee: Callee, arguments: usize) -> bool {
        match (callee, arguments) {
            (Callee::Builtin(Builtin::Scalar), 0) => true,
            (Callee::Builtin(Builtin::Constant), 0) => false,
            (Callee::Builtin(Builtin::Scalar | Builtin::Constant | Builtin::Pure), _) => {
                self.operation(Effects::ERROR)
            }
            _ => self.operation(Effects::CALL),
        }
    }

    fn chain(&mut self, level: Level, operands: &[Expr], slot: Slot) -> bool {
        let in_condition =
            matches!(level, Level::Or | Level::And) && slot.refused & forms::ELEMENTWISE != 0;
        let skips = in_condition || level <= Level::AndThen;
        let mut scalar = matches!(level, Level::Comparison | Level::Sum | Level::Product);
        for (position, operand) in operands.iter().enumerate() {
            // `a:b:c` is not `(a:b):c`, and `a < b < c` reads badly.
            let joins = position == 0 && !matches!(level, Level::Range | Level::Comparison);
            let mut inner = slot.operand(match joins {
                true => forms::looser_than(level),
                false => forms::no_tighter_than(level),
            });
            inner.conditional |= skips && position > 0;
            inner.refused = if in_condition { forms::ELEMENTWISE } else { 0 };
            scalar &= self.expr(operand, inner);
            let applies = match level {
                Level::Range => position >= 2 || position + 1 == operands.len(),
                _ => position > 0 || skips,
            };
            if applies && !scalar {
                self.table.effect(Effects::ERROR);
            }
        }
        scalar
    }

    fn postfix(&mut self, base: &Expr, mut suffixes: &[Suffix], slot: Slot) -> bool {
        let first = &suffixes[0];
        let meaning = base.as_name().map(|name| self.names.meaning(name));
        let mut scalar = false;
        if let (Some(Meaning::Function(callee)), SuffixKind::Parentheses) = (meaning, first.kind) {
            let frozen = slot.frozen || callee == Callee::Builtin(Builtin::Verbatim);
            self.suffix_operands(first, Slot { frozen, ..slot });
            scalar = self.call(callee, first.operands.len());
            suffixes = &suffixes[1..];
        } else if first.is_index() {
            // MATLAB indexes nothing but a name.
            self.expr(
                base,
                Slot {
                    refused: forms::NOT_A_NAME,
                    ..slot.operand(0)
                },
            );
        } else {
            self.expr(base, slot.operand(forms::LOOSER_THAN_POWER));
        }
        // A run of indices is applied at once, after all of them have been evaluated. It counts
        // as a call, since any value may be a function handle or an object.
        let mut waiting = false;
        for suffix in suffixes {
            if waiting && (suffix.has_end || !suffix.is_index()) {
                self.table.effect(Effects::CALL);
            }
            self.suffix_operands(suffix, slot);
            waiting = suffix.is_index();
            scalar = self.operation(if waiting {
                Effects::NONE
            } else {
                Effects::ERROR
            });
        }
        self.table.effect(if waiting {
            Effects::CALL
        } else {
            Effects::NONE
        });
        scalar
    }

    fn suffix_operands(&mut self, suffix: &Suffix, slot: Slot) {
        let inner = match suffix.kind {
            SuffixKind::Power | SuffixKind::Transpose => slot.operand(forms::LOOSER_THAN_POWER),
            // MATLAB, unlike Octave, splits `c{a -b}`.
            kind => slot.inside_brackets(kind == SuffixKind::Braces),
        };
        self.brackets = self.brackets.max(inner.brackets);
        for operand in &suffix.operands {
            self.expr(operand, inner);
        }
    }
}
