//! The few constants to which one tree may keep, so that a rule that names two or three is met.

use exprove_optimizer::{Type, Value};

use super::Choices;

/// Small numbers, which serve at any type.
#[derive(Clone, Copy, Debug)]
pub(super) struct Palette([i8; 4]);

impl Palette {
    /// For a tree that computes at `main`, for the most part.
    #[inline]
    pub fn draw(main: Type, choices: &mut impl Choices) -> Palette {
        let width = main.width() as i8;
        let step = choices.pick(&[2, 2, 3, 4, 4, 8]);
        Palette(choices.pick(&[
            [0, 0, 0, 1],
            [0, 1, 1, 1],
            [0, 1, -1, 0],
            [0, 1, 2, 2],
            [step, step, step, 0],
            [step, step, step - 1, 1],
            [step, step, 2 * step, -step],
            [width - 1, width - 1, width, 1],
        ]))
    }

    #[inline]
    pub fn constant(self, ty: Type, choices: &mut impl Choices) -> Value {
        let number = choices.pick(&self.0);
        match ty.is_float() {
            true if number == 0 && choices.chance(1, 3) => Value::from_float(ty, -0.0),
            true => Value::from_float(ty, number.into()),
            false => Value::from_bits(ty, number as u64),
        }
    }
}
