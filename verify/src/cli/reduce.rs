//! `exprove reduce`.

use std::path::PathBuf;

use anyhow::{Context, Error, Result, bail};
use exprove_harness::internals::campaign::{Finding, write_atomically};
use exprove_harness::internals::{corpus, matlab, programs, trees};
use exprove_optimizer::internals::decode;
use serde_json::json;

use super::options::{Status, emit, emit_bytes, note, read_bytes, spare_inputs};
use super::replay::{SubjectFlags, extension};
use crate::report::json;

#[derive(clap::Args)]
pub struct Args {
    /// A case file, a program, or an artifact of the trees or pdp11 fuzz target
    #[arg(value_name = "CASE")]
    path: PathBuf,

    #[command(flatten)]
    subject: SubjectFlags,

    /// Write the minimized case here, and not to standard output
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Status> {
    spare_inputs(args.out.as_deref(), std::slice::from_ref(&args.path))?;
    let bytes = read_bytes(&args.path)?;
    let text = decode(&bytes);
    let has_format = text.lines().any(|line| line.starts_with("format:"));
    let (case, finding) = match extension(&args.path) {
        "exp" => (
            programs::reduce(&args.path, &text).map_err(Error::msg)?,
            None,
        ),
        "m" => (matlab::reduce(&args.path, &text).map_err(Error::msg)?, None),
        end => {
            let finding = match end {
                _ if has_format || end == corpus::EXTENSION => first_failing(&args, &text)?,
                "" => trees::reduce_artifact(&bytes)?,
                _ => bail!(
                    "{} is neither a case file nor a fuzzer's artifact",
                    args.path.display()
                ),
            };
            (finding.as_ref().map(with_key), finding)
        }
    };
    match (&case, &args.out) {
        (None, _) => note(format_args!(
            "{} does not fail, so there is nothing to reduce",
            args.path.display()
        )),
        (Some(case), Some(out)) => write_atomically(out, case.as_bytes())?,
        (Some(case), None) if !args.json => emit_bytes(case.as_bytes())?,
        (Some(_), None) => {}
    }
    if args.json {
        let findings: Vec<_> = finding
            .iter()
            .map(|finding| json::finding(finding, args.out.as_deref()))
            .collect();
        emit(json!({"case": case, "findings": findings}))?;
    }
    Ok(if case.is_some() {
        Status::Wrong
    } else {
        Status::Holds
    })
}

fn first_failing(args: &Args, text: &str) -> Result<Option<Finding>> {
    let (name, overrides) = (args.path.display().to_string(), args.subject.overrides()?);
    let cases = corpus::read(&name, text)?.into_iter();
    let mut results = cases.map(|case| {
        trees::reduce(&case, &overrides).with_context(|| format!("{name}:{}", case.line))
    });
    results.find_map(Result::transpose).transpose()
}

/// The case file as a campaign would save it, so that it can join a `--known` folder.
fn with_key(finding: &Finding) -> String {
    format!("{}# key: {}\n", finding.case_file.text, finding.key)
}
