//! Makes the numbers in a counterexample small, for as long as it stays one.

use exprove_harness::internals::eval::{Input, Judge};
use exprove_optimizer::internals::{SymbolId, Value};

/// Evaluations of a node that shrinking may spend.
const EFFORT: usize = 2_000_000;

/// A number in an input.
#[derive(Clone)]
enum Slot {
    Variable(SymbolId),
    Byte((usize, u64)),
    ImpureCall((usize, SymbolId)),
    PureCall((SymbolId, Vec<u64>)),
}

/// `size` is the number of nodes in the claim.
pub fn shrunk(judge: &Judge<'_>, input: &Input, size: usize) -> Input {
    let mut best = judge.pin(input);
    let mut tries = EFFORT / size.max(40);
    let mut attempt = |best: &mut Input, changes: &[(&Slot, Value)]| {
        if tries == 0 {
            return false;
        }
        tries -= 1;
        let mut candidate = best.clone();
        changes
            .iter()
            .for_each(|&(slot, value)| slot.set(&mut candidate, value));
        let still_refutes = judge.verdict(&candidate).differs();
        if still_refutes {
            *best = candidate;
        }
        still_refutes
    };
    loop {
        let slots = Slot::all(&best);
        let mut improved = false;
        for slot in &slots {
            let Some(value) = slot.get(&best) else {
                continue;
            };
            // Equal variables often have to change together.
            let twins = slots.iter().filter(|other| other.get(&best) == Some(value));
            let twins: Vec<_> = twins
                .filter(|other| matches!(other, Slot::Variable(_)))
                .collect();
            improved |= simpler_than(value).into_iter().any(|simpler| {
                let together: Vec<_> = twins.iter().map(|&twin| (twin, simpler)).collect();
                attempt(&mut best, &[(slot, simpler)])
                    || (together.len() > 1 && attempt(&mut best, &together))
            });
        }
        if !improved {
            return judge.pin(&best);
        }
    }
}

impl Slot {
    fn all(input: &Input) -> Vec<Slot> {
        const MOST_SLOTS: usize = 256;
        let variables = input.variables.keys().copied().map(Slot::Variable);
        let impure = input.impure_calls.keys().copied().map(Slot::ImpureCall);
        let pure = input.pure_calls.keys().cloned().map(Slot::PureCall);
        let bytes = input.bytes.keys().rev().copied().map(Slot::Byte);
        variables
            .chain(impure)
            .chain(pure)
            .chain(bytes)
            .take(MOST_SLOTS)
            .collect()
    }

    fn get(&self, input: &Input) -> Option<Value> {
        match self {
            Slot::Variable(id) => input.variables.get(id).copied(),
            Slot::Byte(place) => input.bytes.get(place).copied().map(Value::from),
            Slot::ImpureCall(call) => *input.impure_calls.get(call)?,
            Slot::PureCall(call) => *input.pure_calls.get(call)?,
        }
    }

    fn set(&self, input: &mut Input, value: Value) {
        match self {
            Slot::Variable(id) => drop(input.variables.insert(*id, value)),
            Slot::Byte(place) => drop(input.bytes.insert(*place, value.bits() as u8)),
            Slot::ImpureCall(call) => drop(input.impure_calls.insert(*call, Some(value))),
            Slot::PureCall(call) => drop(input.pure_calls.insert(call.clone(), Some(value))),
        }
    }
}

/// Simplest first.
fn simpler_than(value: Value) -> Vec<Value> {
    let ty = value.ty();
    let mut candidates = if ty.is_float() {
        floats_near(value)
    } else {
        integers_near(value)
    };
    candidates.retain(|&candidate| complexity(candidate) < complexity(value));
    candidates.sort_by_key(|&candidate| complexity(candidate));
    candidates.dedup();
    candidates
}

fn integers_near(value: Value) -> Vec<Value> {
    let (ty, n) = (value.ty(), value.integer());
    let steps = (0..ty.width()).flat_map(|bit| {
        let power = 1i128 << bit;
        [
            power,
            -power,
            power - 1,
            n / power,
            n % power,
            n - n.signum() * power,
        ]
    });
    let numbers = (-4..=9).chain([-n]).chain(steps);
    let numbers = numbers.filter_map(|n| Value::int(ty, n));
    numbers.chain([Value::zero(ty)]).collect()
}

fn floats_near(value: Value) -> Vec<Value> {
    let (ty, x) = (value.ty(), value.float());
    let plain = [
        0.0,
        1.0,
        2.0,
        3.0,
        5.0,
        7.0,
        10.0,
        0.5,
        0.1,
        0.3,
        f64::INFINITY,
        f64::NAN,
    ];
    let rounded = (0..17).filter_map(|digits| format!("{x:.digits$e}").parse().ok());
    let halfway = [x.abs().sqrt(), x / 10.0, x * 10.0, x.trunc()];
    let numbers = plain.into_iter().chain(rounded).chain(halfway);
    numbers
        .flat_map(|x| [x, -x])
        .map(|x| Value::from_float(ty, x))
        .collect()
}

fn complexity(value: Value) -> (u128, u128, bool) {
    if !value.ty().is_float() {
        return (0, value.integer().unsigned_abs(), value.integer() < 0);
    }
    let x = value.float();
    let (rank, distance) = match x.abs() {
        0.0 => (0, 0),
        magnitude if !magnitude.is_finite() => (3, u128::from(x.is_nan())),
        magnitude => {
            let digits = Value::from_float(value.ty(), magnitude).to_string().len() as u128;
            let from_one = magnitude.to_bits().abs_diff(1f64.to_bits());
            let is_whole = magnitude.fract() == 0.0 && digits == 3;
            (if is_whole { 1 } else { digits - 1 }, from_one.into())
        }
    };
    (rank, distance, x.is_sign_negative())
}
