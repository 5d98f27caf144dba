//! A bare `exprove`: prove the built-in rules, then run a short campaign.

use anyhow::Result;
use clap::{Args, FromArgMatches};

use super::output::{Status, note};
use super::{fuzz, prove};
use crate::report::json;

pub fn run() -> Result<Status> {
    let matches = prove::Args::augment_args(clap::Command::new("prove"))
        .get_matches_from(["prove", "--quiet"]);
    let mut proofs = serde_json::Value::Null;
    note("Proving the built-in rules. The proofs are cached for the next run.");
    let proved = prove::run_then(prove::Args::from_arg_matches(&matches)?, |report| {
        proofs = json::prove(report)
    })?;
    Ok(proved.max(fuzz::run_default(proofs)?))
}
