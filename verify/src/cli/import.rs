//! `exprove import`.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::files::read_text;
use super::options::Meaning;
use super::output::{Status, emit, emit_bytes, note};
use crate::import::{Vocabulary, from_egg};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// `rewrite!` and `rw!` macros in Rust source, or lines of `lhs ==> rhs`
    Egg,
}

#[derive(clap::Args)]
pub struct Args {
    /// The file of rules, or - for standard input
    file: PathBuf,

    /// The tool that the rules were written for
    #[arg(long, value_name = "FORMAT")]
    from: Format,

    /// The type of the variables, or a class: int, signed, unsigned, float, number
    #[arg(short = 't', long = "type", value_name = "TYPE", default_value = "i32")]
    ty: String,

    /// What an operator means, over its operands a, b, c...: 'mod=floormod(a, b)'
    #[arg(long = "op", value_name = "NAME=EXPR", allow_hyphen_values = true)]
    operators: Vec<String>,

    /// What a condition means, over its arguments a, b, c...: 'is_not_zero=a != 0'
    #[arg(long = "cond", value_name = "NAME=EXPR", allow_hyphen_values = true)]
    conditions: Vec<String>,

    #[command(flatten)]
    meaning: Meaning,

    /// Print one JSON object, with the rule file's text and the skipped rules
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Status> {
    let mut vocabulary = Vocabulary::new(&args.ty)?;
    for operator in &args.operators {
        vocabulary.define_operator(operator)?;
    }
    for condition in &args.conditions {
        vocabulary.define_condition(condition)?;
    }
    let text = read_text(&args.file)?;
    let (semantics, needs) = (args.meaning.semantics, args.meaning.allowances());
    let imported = match args.from {
        Format::Egg => from_egg(&args.file, &text, vocabulary, semantics, needs)?,
    };

    let file = args.file.display();
    for skipped in &imported.skipped {
        note(format_args!(
            "{file}:{}: skipped {}: {}",
            skipped.line, skipped.name, skipped.reason
        ));
    }
    if !imported.with_bools.is_empty() {
        note(format_args!(
            "{file}: a variable is read as a bool, so a proof covers only 0 and 1, in: {}",
            imported.with_bools.join(", ")
        ));
    }
    if args.json {
        emit(serde_json::to_string(&imported)?)?;
    }
    ensure!(
        !imported.rules.is_empty(),
        "every rule of {file} was skipped"
    );
    if !args.json {
        emit_bytes(imported.text.as_bytes())?;
    }
    note(format_args!(
        "{} imported, {} skipped",
        imported.rules.len(),
        imported.skipped.len()
    ));
    Ok(Status::Holds)
}
