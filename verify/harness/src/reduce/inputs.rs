//! Shrinks the input of a pair that differs. This needs no run of the subject.

use super::values::simpler;
use crate::eval::{Input, Judge};

const MOST_VERDICTS: usize = 20_000;

/// A simpler input on which the judge's sides still differ.
pub fn shrink_input(judge: &Judge<'_>, mut input: Input) -> Input {
    let mut verdicts_left = MOST_VERDICTS;
    loop {
        let untried = variants(&input).take(verdicts_left);
        let mut untried = untried.inspect(|_| verdicts_left -= 1);
        let found = untried.find(|variant| judge.verdict(variant).differs());
        drop(untried);
        match found {
            Some(variant) => input = variant,
            None => return judge.pin(&input),
        }
    }
}

fn variants(input: &Input) -> impl Iterator<Item = Input> + '_ {
    let changed = move |change: &dyn Fn(&mut Input)| {
        let mut copy = input.clone();
        change(&mut copy);
        copy
    };
    let variables = input.variables.iter().flat_map(move |(&id, &old)| {
        // Variables that are equal may have to stay so.
        let all = move |new, copy: &mut Input| {
            let equal = copy.variables.values_mut().filter(|value| **value == old);
            equal.for_each(|value| *value = new);
        };
        simpler(old, 64).into_iter().flat_map(move |new| {
            let one = changed(&|copy| copy.variables.extend([(id, new)]));
            [one, changed(&|copy| all(new, copy))]
        })
    });
    let bytes = input.bytes.iter().flat_map(move |(&key, &old)| {
        let smaller =
            (0..old.min(2)).map(move |new| changed(&|copy| copy.bytes.extend([(key, new)])));
        let unlisted = changed(&|copy| copy.bytes.retain(|other, _| *other != key));
        [unlisted].into_iter().chain(smaller)
    });
    let results = input.impure_calls.iter().flat_map(move |(&key, &old)| {
        let smaller = old.into_iter().flat_map(|old| simpler(old, 1));
        smaller.map(move |new| changed(&|copy| copy.impure_calls.extend([(key, Some(new))])))
    });
    variables.chain(bytes).chain(results)
}
