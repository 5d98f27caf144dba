//! The campaign, the shrinker and the corpus, for someone else's optimizer.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use exprove_optimizer::internals::{Declarations, decode, types_named};
use exprove_optimizer::{Allowances, Semantics};

use crate::campaign::{self, Campaign, Ending, Fatal, FindingKind, known_keys};
use crate::corpus::{self, files_under};
use crate::generate::Options;
use crate::subject::{Setup, Source, Subject};
use crate::trees::{self, Overrides, Replayed, Trees};

const DEFAULT_CASES: u64 = 100_000;

/// Tests a [`Subject`]. Settings are checked when it runs.
#[must_use]
pub struct Fuzzer {
    source: Source,
    setup: Setup,
    operators: Option<String>,
    types: Option<String>,
    variables: Vec<String>,
    seed: u64,
    cases: Option<u64>,
    time: Option<Duration>,
    jobs: usize,
    out: Option<PathBuf>,
    known: Vec<PathBuf>,
    for_bytes: OnceLock<Result<Trees, Fatal>>,
}

impl Fuzzer {
    /// With every operator that has no effect, the eleven standard types, `wrap` semantics, seed 0
    /// and 100,000 cases.
    pub fn new(subject: impl Subject + 'static) -> Fuzzer {
        Fuzzer {
            source: Source::Outside(Arc::new(subject)),
            setup: Setup::default(),
            operators: None,
            types: None,
            variables: Vec::new(),
            seed: 0,
            cases: None,
            time: None,
            jobs: 0,
            out: None,
            known: Vec::new(),
            for_bytes: OnceLock::new(),
        }
    }

    /// The operators that the subject knows, by their spellings: `"+,-,*,min,<,?:"`.
    pub fn operators(self, list: &str) -> Fuzzer {
        self.with(|fuzzer| fuzzer.operators = Some(list.to_owned()))
    }

    /// The types that the subject knows, or their classes: `"i32,i64"`, `"signed,bool"`.
    pub fn types(self, list: &str) -> Fuzzer {
        self.with(|fuzzer| fuzzer.types = Some(list.to_owned()))
    }

    /// Declares a variable, such as `"x:i32=0..255"`. Trees then name only declared ones.
    pub fn variable(self, declaration: &str) -> Fuzzer {
        self.with(|fuzzer| fuzzer.variables.push(declaration.to_owned()))
    }

    /// What the subject takes operators to do at their edges.
    pub fn semantics(self, semantics: Semantics) -> Fuzzer {
        self.with(|fuzzer| fuzzer.setup.semantics = semantics)
    }

    /// The differences to excuse. `REASSOC` is refused.
    pub fn allow(self, allowances: Allowances) -> Fuzzer {
        self.with(|fuzzer| fuzzer.setup.allowances = fuzzer.setup.allowances | allowances)
    }

    /// Another seed gives other cases.
    pub fn seed(self, seed: u64) -> Fuzzer {
        self.with(|fuzzer| fuzzer.seed = seed)
    }

    /// Stops after so many cases.
    pub fn cases(self, cases: u64) -> Fuzzer {
        self.with(|fuzzer| fuzzer.cases = Some(cases))
    }

    /// Stops after so long.
    pub fn time(self, time: Duration) -> Fuzzer {
        self.with(|fuzzer| fuzzer.time = Some(time))
    }

    /// The number of threads; by default, one for each processor.
    pub fn jobs(self, jobs: usize) -> Fuzzer {
        self.with(|fuzzer| fuzzer.jobs = jobs)
    }

    /// Saves a case file for each finding under this folder.
    pub fn save_in(self, folder: impl Into<PathBuf>) -> Fuzzer {
        self.with(|fuzzer| fuzzer.out = Some(folder.into()))
    }

    /// Leaves out of the report the bugs whose case files are under this path.
    pub fn known(self, path: impl Into<PathBuf>) -> Fuzzer {
        self.with(|fuzzer| fuzzer.known.push(path.into()))
    }

    fn with(mut self, change: impl FnOnce(&mut Fuzzer)) -> Fuzzer {
        change(&mut self);
        self.for_bytes = OnceLock::new();
        self
    }

    /// Runs a campaign. A bad setting is an error, and so is a subject that skips every case.
    pub fn run(&self) -> Result<Report, Error> {
        let mut campaign = Campaign::new(self.seed)
            .jobs(self.jobs)
            .known(self.known_keys()?);
        if let Some(cases) = self.cases.or(self.time.is_none().then_some(DEFAULT_CASES)) {
            campaign = campaign.cases(cases);
        }
        if let Some(time) = self.time {
            campaign = campaign.time(time);
        }
        if let Some(folder) = &self.out {
            campaign = campaign.out(folder);
        }
        let summary = campaign.run(&self.trees()?)?;
        if let Ending::Failed(fatal) = summary.ending {
            return Err(fatal.into());
        }
        let findings = summary.findings.into_iter();
        Ok(Report {
            cases: summary.cases,
            findings: findings
                .map(|found| Finding(found.finding, found.file))
                .collect(),
        })
    }

    /// Runs the subject on a case file, or on those under a folder, each on the terms that it states.
    pub fn replay(&self, path: impl AsRef<Path>) -> Result<Report, Error> {
        let overrides = Overrides {
            subject: Some(self.source.clone()),
            ..Overrides::default()
        };
        let mut report = Report {
            cases: 0,
            findings: Vec::new(),
        };
        let files = files_under(path.as_ref()).map_err(Fatal::new)?.into_iter();
        for file in
            files.filter(|file| file.extension().is_some_and(|end| end == corpus::EXTENSION))
        {
            let name = file.to_string_lossy();
            let bytes = std::fs::read(&file)
                .map_err(|error| Error(format!("cannot read {name}: {error}")))?;
            for case in corpus::read(&name, &decode(&bytes)).map_err(Fatal::new)? {
                let located = |error| Error(format!("{name}:{}: {error}", case.line));
                report.cases += 1;
                if let Replayed::Fails(finding) =
                    trees::replay(&case, &overrides).map_err(located)?
                {
                    report.findings.push(Finding(*finding, Some(file.clone())));
                }
            }
        }
        if report.cases == 0 {
            return Err(Error(format!(
                "there is no case file under {}",
                path.as_ref().display()
            )));
        }
        Ok(report)
    }

    /// Runs the one case that a fuzzer's bytes stand for: the body of a cargo-fuzz target.
    ///
    /// # Panics
    ///
    /// With the shrunk case, if it fails and is not known; and if a setting is bad.
    pub fn check_bytes(&self, data: &[u8]) {
        let trees = self.for_bytes.get_or_init(|| self.trees());
        let result = trees.as_ref().map_err(Fatal::clone).and_then(|trees| {
            let Some(finding) = trees.run_bytes(data)? else {
                return Ok(None);
            };
            Ok((!self.known_keys()?.contains(&finding.key)).then_some(finding))
        });
        trees::panic_on(result);
    }

    fn known_keys(&self) -> Result<BTreeSet<String>, Fatal> {
        let each = self.known.iter().map(|path| known_keys(path));
        Ok(each
            .collect::<Result<Vec<_>, _>>()?
            .into_iter()
            .flatten()
            .collect())
    }

    fn trees(&self) -> Result<Trees, Fatal> {
        let mut options = Options::pure();
        if let Some(list) = &self.operators {
            options.operators = list.parse().map_err(Fatal::new)?;
        }
        if let Some(list) = &self.types {
            options.types = types_named(list).map_err(Fatal::new)?;
        }
        let mut declarations = Declarations::default();
        for variable in &self.variables {
            declarations.declare(variable).map_err(Fatal::new)?;
        }
        options.variables = declarations.symbols;
        Trees::outside(self.source.clone(), self.setup.clone(), options)
    }
}

/// What a run found. `Display` shows every finding.
#[derive(Clone, Debug)]
#[must_use = "a report with findings fails no test unless it is looked at"]
pub struct Report {
    cases: u64,
    findings: Vec<Finding>,
}

impl Report {
    /// How many cases were run.
    pub fn cases(&self) -> u64 {
        self.cases
    }

    /// One for each bug that is not known.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// # Panics
    ///
    /// With the findings, if there are any.
    #[track_caller]
    pub fn assert_clean(&self) {
        assert!(self.findings.is_empty(), "{self}");
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = if self.findings.len() == 1 { "" } else { "s" };
        write!(
            f,
            "{} finding{plural} in {} cases",
            self.findings.len(),
            self.cases
        )?;
        self.findings
            .iter()
            .try_for_each(|finding| write!(f, "\n\n{finding}"))
    }
}

/// One bug, as the smallest case that was found to show it.
#[derive(Clone, Debug)]
pub struct Finding(campaign::Finding, Option<PathBuf>);

impl Finding {
    /// What went wrong.
    pub fn kind(&self) -> FindingKind {
        self.0.kind
    }

    /// The expression that the subject was given.
    pub fn before(&self) -> &str {
        &self.0.before
    }

    /// Its answer, if that was a wrong result.
    pub fn after(&self) -> Option<&str> {
        (self.0.kind == FindingKind::WrongResult).then_some(&self.0.after)
    }

    /// The name and value of each input on which the two differ.
    pub fn inputs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0
            .inputs
            .iter()
            .map(|(name, value)| (&**name, &**value))
    }

    /// Its case file, if it has one.
    pub fn file(&self) -> Option<&Path> {
        self.1.as_deref()
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&trees::describe(&self.0))?;
        self.file()
            .map_or(Ok(()), |file| write!(f, "\n  file    {}", file.display()))
    }
}

/// Why a run could not be made.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// As `Display`, so that `unwrap` and a test's `?` show the message as it is meant to be read.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[doc(hidden)]
impl From<Fatal> for Error {
    fn from(fatal: Fatal) -> Error {
        Error(fatal.to_string())
    }
}
