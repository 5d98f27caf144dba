//! Runs a saved program again, or shrinks it.

use std::path::Path;

use exprove_optimizer::internals::program::Unit;

use super::case::Case;
use super::check::{Check, Checker, expanded};
use super::run::Runner;
use super::shrink::{Sample, trials_of};
use super::trial::Trial;
use crate::campaign::Finding;
use crate::eval::Terms;
use crate::subject::Overrides;

const FUEL: u64 = 2_000;
/// The fuel of a call whose result is stated.
const AMPLE_FUEL: u64 = 1_000_000;
const TRIALS: usize = 64;

impl Case {
    /// Makes every check, on the program and on its three-address form, and gives the optimized
    /// program or the first failure.
    fn test(&self, checker: &mut Checker<'_>) -> Result<Unit, Box<Sample>> {
        let mut trials: Vec<Trial> = self.calls.iter().map(|call| call.0.clone()).collect();
        trials.extend(trials_of(&self.unit, TRIALS));
        let mut check =
            |check: Check, unit: &Unit| Sample::unless_passes(checker, check, unit, &trials);
        let optimized = check(Check::Optimize, &self.unit)?;
        check(Check::Print, &self.unit)?;
        let lowered = check(Check::Lower, &self.unit)?;
        check(Check::Optimize, &lowered)?;
        check(Check::Print, &lowered)?;
        Ok(optimized)
    }

    fn wrong_result(&self) -> Option<String> {
        let unit = expanded(&self.unit);
        let runner = Runner::new(&unit);
        self.calls.iter().find_map(|(trial, wanted)| {
            let wanted = wanted.as_ref()?;
            let outcome = trial.run(&runner, Terms::default(), AMPLE_FUEL);
            let found = outcome.map_or("no end".to_owned(), |outcome| outcome.result_text());
            (found != *wanted).then(|| format!("{} gives {found}, not {wanted}", trial.text(&unit)))
        })
    }
}

fn with_checker<T>(case: &Case, work: impl FnOnce(&mut Checker<'_>) -> T) -> Result<T, String> {
    let optimizer = case
        .settings
        .setup
        .optimizer()
        .map_err(|why| why.to_string())?;
    Ok(work(&mut Checker::new(&optimizer, case.settings.off, FUEL)))
}

/// Tests a case file, or any program. It gives what is wrong, if anything is; `Err` is a bad file.
pub fn replay(path: &Path, text: &str, overrides: &Overrides) -> Result<Option<String>, String> {
    let case = read(path, text, overrides)?;
    let tested = with_checker(&case, |checker| case.test(checker))?;
    Ok(match (tested, &case.expected) {
        (Err(sample), _) => Some(sample.summary(FUEL)),
        (Ok(after), Some(wanted)) if after.to_string().trim() != wanted.trim() => {
            Some(format!("expected{wanted}\nbut got\n{after}"))
        }
        (Ok(_), _) => case.wrong_result(),
    })
}

/// The smallest program found that fails as this one does, if it does.
pub fn reduce(path: &Path, text: &str, overrides: &Overrides) -> Result<Option<Finding>, String> {
    let case = read(path, text, overrides)?;
    with_checker(&case, |checker| {
        let sample = case.test(checker).err()?.shrink(checker, &|| false);
        Some(sample.saved(&case.settings, FUEL))
    })
}

fn read(path: &Path, text: &str, overrides: &Overrides) -> Result<Case, String> {
    if overrides.subject.is_some() {
        let name = path.display();
        return Err(format!(
            "{name} is a program, and --subject takes expressions"
        ));
    }
    let mut case = Case::read(path, text)?;
    overrides.apply_to(&mut case.settings.setup);
    Ok(case)
}
