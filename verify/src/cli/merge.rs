//! `exprove merge`.

use std::path::PathBuf;

use anyhow::Result;
use exprove_harness::internals::campaign::{Ending, merge};

use super::fuzz::{conclude, read_proofs};
use super::output::Status;

#[derive(clap::Args)]
pub struct Args {
    /// The --out folder of each shard
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,

    /// Where the joined findings and the report go
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// Report on what there is when a shard is missing or unfinished; that is never a pass
    #[arg(long)]
    partial: bool,

    /// Show this output of `exprove prove --json` in the report
    #[arg(long, value_name = "FILE")]
    proofs: Option<PathBuf>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Status> {
    let proofs = args.proofs.as_deref().map(read_proofs).transpose()?;
    let (summary, store) = merge(&args.shards, &args.out, args.partial)?;
    let status = conclude(&summary, &store, proofs.as_ref(), args.json)?;
    Ok(match summary.ending {
        Ending::Finished => status,
        _ => status.max(Status::Undecided),
    })
}
