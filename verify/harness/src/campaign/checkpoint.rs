//! The stored state of a campaign, which resuming and merging read.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::ledger::Ledger;
use super::{Fatal, Shard};

pub(super) const FILE_NAME: &str = "checkpoint.json";
const FORMAT: u32 = 1;

/// Which cases a campaign runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub seed: u64,
    pub shard: Shard,
    /// The limit on cases, counted over all shards.
    pub cases: Option<u64>,
    /// The limit on time, counted over all sittings.
    pub time: Option<Duration>,
    /// Everything else that the cases or their verdicts depend on, by name.
    pub settings: BTreeMap<String, String>,
    /// What the caller needs to set the campaign up again. It is stored, and never compared.
    pub recipe: serde_json::Value,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Checkpoint {
    format: u32,
    pub plan: Plan,
    pub(super) block_size: u64,
    pub(super) rules: Vec<String>,
    /// Whether the last sitting reached its limit.
    pub(super) finished: bool,
    /// The files that this campaign made, which it alone may replace.
    pub(super) own_files: BTreeSet<String>,
    pub(super) ledger: Ledger,
}

impl Checkpoint {
    pub(super) fn new(plan: Plan, block_size: u64, rules: Vec<String>) -> Checkpoint {
        Checkpoint {
            format: FORMAT,
            plan,
            block_size,
            rules,
            finished: false,
            own_files: BTreeSet::new(),
            ledger: Ledger::default(),
        }
    }

    /// The checkpoint in a campaign's folder, if there is one.
    pub fn read(folder: &Path) -> Result<Option<Checkpoint>, Fatal> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }

        let path = folder.join(FILE_NAME);
        let name = path.display();
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            read => read.map_err(|error| Fatal::new(format!("cannot read {name}: {error}")))?,
        };
        let damaged = |error| Fatal::new(format!("{name} is damaged: {error}"));
        let Header { format } = serde_json::from_slice(&bytes).map_err(damaged)?;
        if format != FORMAT {
            return Err(Fatal::new(format!(
                "{name} has format {format}, and this version of exprove reads format {FORMAT}"
            )));
        }
        serde_json::from_slice(&bytes).map(Some).map_err(damaged)
    }

    /// What is left of the limit on time.
    pub fn time_left(&self) -> Option<Duration> {
        Some(self.plan.time?.saturating_sub(self.elapsed()))
    }

    /// Makes this new checkpoint go on from a stored one, or says why it cannot.
    pub(super) fn take_over(&mut self, stored: Checkpoint) -> Result<(), String> {
        let (was, is) = (stored.plan.shard, self.plan.shard);
        if let Some(why) = stored.difference(self) {
            return Err(format!("there {why}"));
        } else if was != is {
            return Err(format!("it is shard {was}, not {is}"));
        } else if let Some(limit) = self.plan.cases
            && (stored.ledger.cases() > limit
                || stored
                    .ledger
                    .last_done()
                    .is_some_and(|last| is.block(last) >= limit / self.block_size))
        {
            return Err(format!("it is already past --cases {limit}"));
        }
        let elapsed = stored.elapsed();
        self.plan.time = self.plan.time.map(|time| time.saturating_add(elapsed));
        self.own_files = stored.own_files;
        self.ledger = stored.ledger;
        self.ledger.forget_cut_blocks();
        Ok(())
    }

    fn elapsed(&self) -> Duration {
        Duration::try_from_secs_f64(self.ledger.seconds).unwrap_or_default()
    }

    /// The first reason why the two would not give case `i` the same meaning.
    pub(super) fn difference(&self, other: &Checkpoint) -> Option<String> {
        let (ours, theirs) = (&self.plan, &other.plan);
        if ours.seed != theirs.seed {
            return Some(format!("the seed is {}, not {}", ours.seed, theirs.seed));
        }
        let show = |plan: &Plan, name: &str| match plan.settings.get(name) {
            Some(value) => format!("`{value}`"),
            None => "unset".to_owned(),
        };
        let mut names = ours.settings.keys().chain(theirs.settings.keys());
        if let Some(name) = names.find(|&n| ours.settings.get(n) != theirs.settings.get(n)) {
            let (ours, theirs) = (show(ours, name), show(theirs, name));
            return Some(format!("{name} is {ours}, not {theirs}"));
        }
        let (ours, theirs) = (self.block_size, other.block_size);
        (ours != theirs).then(|| format!("a block has {ours} cases, not {theirs}"))
    }
}
