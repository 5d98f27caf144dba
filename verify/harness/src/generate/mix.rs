//! The small part of the language from which one tree is drawn (swarm testing).

use exprove_optimizer::Type;
use exprove_optimizer::internals::{Binary, Op, Tree};

use super::operators::{gives, partner, touches_state, weight};
use super::palette::{Idiom, Palette};

use super::{Choices, Options, Pattern, fresh_variable, is_well_formed};

/// The operators that give integers, floats and `bool`s are kept apart.
const FAMILIES: [Type; 3] = [Type::I32, Type::F64, Type::BOOL];

#[inline]
fn family(ty: Type) -> usize {
    usize::from(ty.is_float()) + 2 * usize::from(ty.is_bool())
}

/// All that the options allow. Each entry stands as many times as its weight.
#[derive(Clone, Debug)]
pub(super) struct Menu {
    pure: [Vec<Op>; 3],
    stateful: [Vec<Op>; 3],
    /// Every operator that gives each family, once.
    distinct: [Vec<Op>; 3],
    pub comparisons: Vec<Op>,
    /// The types of arithmetic; `bool` only if there is no other.
    pub numbers: Vec<Type>,
    pub has_bool_variables: bool,
}

impl Menu {
    pub fn new(options: &Options) -> Menu {
        let machine_ops = (0..options.machine.ops.len() as u8).map(Op::Machine);
        let machine_ops = machine_ops.filter(|&op| takes_any_operands(options, op));
        let operators = options.operators.iter().chain(machine_ops);
        let operators: Vec<Op> = operators
            .filter(|&op| options.operators.contains(op))
            // Pointers and functions would be further symbols.
            .filter(|op| options.variables.is_empty() || !matches!(op, Op::Load | Op::Call))
            .collect();
        let distinct = FAMILIES.map(|ty| {
            let giving = operators.iter().copied().filter(|&op| gives(op, ty));
            giving.collect::<Vec<Op>>()
        });
        let tree = Tree::new(options.machine);
        let weighted = |ty: Type, wanted: &dyn Fn(Op) -> bool| -> Vec<Op> {
            let chosen = distinct[family(ty)].iter().filter(|&&op| wanted(op));
            chosen
                .flat_map(|&op| std::iter::repeat_n(op, weight(&tree, op, ty)))
                .collect()
        };
        let writes = |op: Op| touches_state(op) || tree.writes_place(op);
        let numbers = weighted_numbers(options);
        let tests = |op: Binary| op.is_predicate() && numbers.iter().any(|&ty| op.accepts(ty));
        let compares = |op: Op| matches!(op, Op::Binary(op) if tests(op));
        Menu {
            pure: FAMILIES.map(|ty| weighted(ty, &|op| !writes(op))),
            stateful: FAMILIES.map(|ty| weighted(ty, &writes)),
            comparisons: weighted(Type::BOOL, &compares),
            numbers,
            has_bool_variables: options.types.contains(&Type::BOOL),
            distinct,
        }
    }

    pub fn giving(&self, ty: Type) -> &[Op] {
        &self.distinct[family(ty)]
    }

    /// Any operator without effects that gives this type.
    #[inline]
    pub fn operator(&self, ty: Type, choices: &mut impl Choices) -> Option<Op> {
        let all = &self.pure[family(ty)];
        (!all.is_empty()).then(|| choices.pick(all))
    }

    #[inline]
    pub fn stateful(&self, ty: Type) -> &[Op] {
        &self.stateful[family(ty)]
    }

    #[inline]
    pub fn number(&self, options: &Options, choices: &mut impl Choices) -> Type {
        if options.odd_widths && choices.chance(1, 24) {
            let signed = !choices.chance(1, 2);
            let longest = choices.pick(&[8, 64]);
            return Type::int(signed, choices.between(1, longest)).unwrap_or(Type::I32);
        }
        choices.pick(&self.numbers)
    }
}

/// A machine's node may want a constant, as an auto-increment does.
fn takes_any_operands(options: &Options, op: Op) -> bool {
    let (mut tree, ty) = (Tree::new(options.machine), options.machine.int);
    let variable = fresh_variable(&mut tree, ty);
    let operands = [tree.var(variable), tree.var(variable)];
    tree.push(op, ty, &operands);
    is_well_formed(&tree)
}

fn weighted_numbers(options: &Options) -> Vec<Type> {
    let mut numbers: Vec<Type> = options.types.clone();
    numbers.retain(|ty| !ty.is_bool());
    // The first is the simplest choice.
    numbers.sort_by_key(|&ty| ty != options.machine.int);
    let times = |ty: Type| match ty {
        _ if ty == options.machine.int && !options.machine.ops.is_empty() => 12,
        _ if ty.width() == options.machine.int.width() && !options.machine.ops.is_empty() => 6,
        _ if ty.is_float() || ty == options.machine.int => 3,
        _ => 2,
    };
    let repeated = numbers
        .into_iter()
        .flat_map(|ty| std::iter::repeat_n(ty, times(ty)));
    let numbers: Vec<Type> = repeated.collect();
    if numbers.is_empty() {
        vec![Type::BOOL]
    } else {
        numbers
    }
}

const MOST_OPERATORS: usize = 6;

/// One tree's operators, types and habits. Rates are out of 16.
#[derive(Clone, Debug)]
pub(super) struct Mix {
    /// Drawn from the menu on first use. `Op::Const` marks a slot that is not drawn yet.
    operators: [[Op; MOST_OPERATORS]; 3],
    /// How many slots of each family are in use; zero stands for the whole menu.
    variety: u32,
    /// The first is the main type.
    pub types: [Type; 3],
    pub variables_of_each_type: u32,
    pub constant_rate: u32,
    pub repeat_rate: u32,
    /// How often a right operand is made from a part of the left one.
    pub derived_rate: u32,
    /// How often it is the left one with a small change.
    pub similar_rate: u32,
    /// How often a constant is the one before it again.
    pub same_constant_rate: u32,
    pub palette: Option<Palette>,
    /// How often one operand is as small as can be, as it is in most rules.
    pub lopsided_rate: u32,
    pub idioms: [Idiom; 2],
    pub idiom_rate: u32,
    pub has_effects: bool,
    /// Zero while the operands of a small effect are made.
    pub effect_rate: u32,
    pub range_rate: u32,
}

impl Mix {
    #[inline]
    pub fn draw(
        options: &Options,
        menu: &Menu,
        pattern: Option<&Pattern>,
        choices: &mut impl Choices,
    ) -> Mix {
        let main = match pattern.and_then(Pattern::main_type) {
            Some(ty) => ty,
            None => menu.number(options, choices),
        };
        let has_effects = !menu.stateful(main).is_empty()
            && (choices.chance(1, 8) || pattern.is_some_and(|pattern| pattern.has_effects));
        // Most casts widen or narrow by one step.
        let width = choices.pick(&[0, 0, 0, main.width() / 2, main.width() * 2]);
        let next = Type::int(main.is_signed(), width)
            .filter(|&ty| main.is_int() && options.types.contains(&ty));
        let second = next.unwrap_or_else(|| menu.number(options, choices));
        let ranged = options.ranges && choices.chance(1, 4);
        Mix {
            operators: [[Op::Const; MOST_OPERATORS]; 3],
            variety: choices.pick(&[2, 3, 3, 4, 5, 6, 0, 0]),
            types: [main, second, menu.number(options, choices)],
            variables_of_each_type: choices.pick(&[1, 1, 1, 2, 2, 2, 3, 4]),
            constant_rate: choices.pick(&[0, 2, 4, 6, 6, 8, 10, 13]),
            repeat_rate: choices.pick(&[0, 1, 2, 4]),
            derived_rate: choices.pick(&[0, 2, 4, 8]),
            similar_rate: choices.pick(&[0, 0, 3, 10]),
            same_constant_rate: choices.pick(&[0, 0, 2, 9]),
            palette: choices.chance(2, 5).then(|| Palette::draw(main, choices)),
            lopsided_rate: choices.pick(&[0, 6, 10, 14]),
            idioms: [Idiom::draw(choices), Idiom::draw(choices)],
            // An idiom takes no account of the budget.
            idiom_rate: options.nodes.map_or(choices.pick(&[0, 0, 4, 7]), |_| 0),
            has_effects,
            effect_rate: if has_effects {
                choices.between(2, 7)
            } else {
                0
            },
            range_rate: if ranged { 10 } else { 0 },
        }
    }

    /// Draws all the operators at once, so that each copy has the same.
    pub fn draw_operators(&mut self, menu: &Menu, choices: &mut impl Choices) {
        for (slots, all) in self.operators.iter_mut().zip(&menu.pure) {
            for slot in (0..self.variety as usize).filter(|_| !all.is_empty()) {
                slots[slot] = beside(slots[slot ^ 1], all, choices);
            }
        }
    }

    /// An operator without effects that gives this type, if there is any.
    #[inline]
    pub fn operator(&mut self, menu: &Menu, ty: Type, choices: &mut impl Choices) -> Option<Op> {
        let all = &menu.pure[family(ty)];
        if self.variety == 0 || all.is_empty() {
            return menu.operator(ty, choices);
        }
        let slots = &mut self.operators[family(ty)];
        let slot = choices.below(self.variety) as usize;
        if matches!(slots[slot], Op::Const) {
            slots[slot] = beside(slots[slot ^ 1], all, choices);
        }
        Some(slots[slot])
    }

    /// The type of a comparison's operands, or of a variable that is not tied to its context.
    #[inline]
    pub fn number(&self, choices: &mut impl Choices) -> Type {
        self.types[choices.pick(&[0, 0, 0, 0, 0, 0, 1, 1])]
    }
}

/// One of `all`, which is often the partner of the operator in the next slot.
#[inline]
fn beside(next: Op, all: &[Op], choices: &mut impl Choices) -> Op {
    let partner = partner(next).filter(|op| choices.chance(1, 4) && all.contains(op));
    partner.unwrap_or_else(|| choices.pick(all))
}
