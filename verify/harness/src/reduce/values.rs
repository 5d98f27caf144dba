//! Which numbers are simpler than which.

use exprove_optimizer::Value;

const SIMPLE_INTEGERS: [i64; 8] = [0, 1, -1, 2, -2, 3, 4, 8];
const SIMPLE_FLOATS: [f64; 10] = [
    0.0,
    1.0,
    -0.0,
    -1.0,
    2.0,
    0.5,
    3.0,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];
const MANTISSA_BITS: u32 = 52;

/// Small numbers are cheap, and the ends of a type are cheaper than other large ones.
pub(super) fn cost(value: Value) -> u128 {
    let ty = value.ty();
    if !ty.is_float() {
        let plain = 2 * value.integer().unsigned_abs() + u128::from(value.integer() < 0);
        let is_end = value == Value::min_of(ty) || value == Value::max_of(ty);
        return if is_end { plain.min(64) } else { plain };
    }
    let is_it = |&simple: &f64| Value::from_float(ty, simple) == value;
    SIMPLE_FLOATS.iter().position(is_it).unwrap_or_else(|| {
        let number = value.float();
        let digits = MANTISSA_BITS.saturating_sub(number.to_bits().trailing_zeros());
        let weight = digits * 4096 + 2 * exponent(number).unsigned_abs() + u32::from(number < 0.0);
        SIMPLE_FLOATS.len() + weight as usize
    }) as u128
}

fn exponent(number: f64) -> i32 {
    (number.abs().to_bits() >> MANTISSA_BITS) as i32 - 1023
}

/// Cheaper values to try in place of `value`, the boldest first. `finesse` is how many ever
/// smaller steps towards zero are among them.
pub(super) fn simpler(value: Value, finesse: u32) -> Vec<Value> {
    let ty = value.ty();
    let mut values: Vec<Value> = if ty.is_float() {
        let number = value.float();
        let nearer_one =
            |by: i32| f64::from_bits(number.to_bits().wrapping_sub((by as u64) << MANTISSA_BITS));
        let scaled = [1, 2, 4, 16].map(|part| nearer_one(exponent(number) / part));
        let rounded = (0..finesse.min(MANTISSA_BITS))
            .map(|kept| f64::from_bits(number.to_bits() & u64::MAX << (MANTISSA_BITS - kept)));
        let numbers = SIMPLE_FLOATS
            .into_iter()
            .chain([number.trunc(), number.abs()]);
        let numbers = numbers.chain(scaled).chain(rounded);
        numbers
            .map(|number| Value::from_float(ty, number))
            .collect()
    } else {
        let number = value.integer();
        let ends = [Value::min_of(ty), Value::max_of(ty)].map(Value::integer);
        let bold = [number >> 32, number >> 8, -number, number & (number - 1)];
        let steps = (1..=finesse.min(64)).map(|step| number - number / (1 << step));
        let numbers = SIMPLE_INTEGERS.into_iter().map(i128::from).chain(ends);
        let numbers = numbers.chain(bold).chain(steps);
        numbers
            .map(|number| Value::from_bits(ty, number as u64))
            .collect()
    };
    values.retain(|&other| cost(other) < cost(value));
    values.dedup();
    values
}
