//! What several commands share: flags, exit statuses, reading files and writing results.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use exprove_optimizer::internals::{
    Declarations, MAX_SOURCE_BYTES, Machine, decode, machine_named, types_named,
};
use exprove_optimizer::{Allowances, RuleSet, Semantics, Type};

/// How a command ended. An `Err` in its place is bad input, and exits with 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Holds,
    Undecided,
    /// Ordered last, so that `max` of two statuses is the one to report.
    Wrong,
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Status::Holds => 0,
            Status::Wrong => 1,
            Status::Undecided => 3,
        }
    }
}

/// The flags that say what the names in an expression are.
#[derive(clap::Args, Clone, Debug)]
pub struct Scope {
    /// The type of undeclared variables, or a class: int, signed, unsigned, float, number, any
    /// [default: i32]
    #[arg(short = 't', long = "type", value_name = "TYPE")]
    pub ty: Option<String>,

    /// Declare a variable: x:u8, x:i32=0..255, 'p:i32*', 'a:i32[4][5]', 'g:pure i32(i32)'
    #[arg(long = "var", value_name = "NAME:TYPE")]
    pub vars: Vec<String>,

    /// The machine: generic or pdp11
    #[arg(long = "target", value_name = "TARGET", default_value = "generic", value_parser = machine_named)]
    pub machine: &'static Machine,
}

impl Scope {
    /// The declarations, once for each type that `-t` names.
    pub fn each(&self) -> Result<Vec<Declarations>> {
        let mut declarations = Declarations::new(self.machine);
        for var in &self.vars {
            declarations.declare(var)?;
        }
        let Some(list) = &self.ty else {
            return Ok(vec![declarations]);
        };
        let at = |ty: Type| Declarations {
            default_type: Some(ty),
            ..declarations.clone()
        };
        Ok(types_named(list)?.into_iter().map(at).collect())
    }

    /// The declarations, for a command that works at one type.
    pub fn single(&self) -> Result<Declarations> {
        let mut each = self.each()?;
        ensure!(
            each.len() == 1,
            "this command takes one type after -t, such as i32, and not a class"
        );
        Ok(each.remove(0))
    }
}

/// The flags that say what "the same" means.
#[derive(clap::Args, Clone, Debug)]
pub struct Meaning {
    /// wrap, wasm, go or c, then any overrides, as in wrap,shift=undefined [default: wrap]
    #[arg(long)]
    pub semantics: Option<Semantics>,

    /// Excuse differences: no-overflow, unbounded, no-div-zero, nnan, ninf, nsz, reassoc,
    /// fast-math, all
    #[arg(long = "allow", value_name = "A,B")]
    allow: Vec<Allowances>,
}

impl Meaning {
    pub fn allowances(&self) -> Allowances {
        self.allow
            .iter()
            .fold(Allowances::NONE, |all, &more| all | more)
    }
}

/// For a command that takes expressions, where `-h` negates `h`.
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct LongHelp {
    /// Print help
    #[arg(long, action = clap::ArgAction::Help)]
    help: Option<bool>,
}

/// Reads `10s`, `1.5m`, `1h 30m`, or a bare number of seconds.
pub fn duration(text: &str) -> Result<Duration> {
    if let Ok(seconds) = text.parse() {
        return Duration::try_from_secs_f64(seconds).context("expected a time such as 10s");
    }
    Ok(humantime::parse_duration(text)?)
}

/// A file's bytes, or those of standard input for `-`.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let limit = MAX_SOURCE_BYTES as u64 + 1;
    let read = if path == Path::new("-") {
        io::stdin().take(limit).read_to_end(&mut bytes)
    } else {
        File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes))
    };
    read.with_context(|| format!("cannot read {}", path.display()))?;
    if bytes.len() > MAX_SOURCE_BYTES {
        bail!(
            "{} is larger than the limit of {} MiB",
            path.display(),
            MAX_SOURCE_BYTES >> 20
        );
    }
    Ok(bytes)
}

/// A file's text, in whichever encoding it was saved.
pub fn read_text(path: &Path) -> Result<String> {
    Ok(decode(&read_bytes(path)?))
}

/// One set for each file.
pub fn read_rules(paths: &[PathBuf], machine: &'static Machine) -> Result<Vec<RuleSet>> {
    let read = |path: &PathBuf| {
        Ok(RuleSet::parse_for(
            &path.to_string_lossy(),
            &read_text(path)?,
            machine,
        )?)
    };
    paths.iter().map(read).collect()
}

/// Refuses an output file that is one of the inputs, under whatever name.
pub fn spare_inputs(output: Option<&Path>, inputs: &[PathBuf]) -> Result<()> {
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    let target = output.and_then(identity);
    let is_target = |input: &&PathBuf| target.is_some() && identity(input) == target;
    match inputs.iter().find(is_target) {
        Some(input) => bail!("the output would overwrite the input, {}", input.display()),
        None => Ok(()),
    }
}

/// Writes a result to standard output. A reader that has gone away is no error.
pub fn emit_bytes(bytes: &[u8]) -> Result<()> {
    let mut output = io::stdout().lock();
    match output.write_all(bytes).and_then(|()| output.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

/// As [`emit_bytes`], with a newline.
pub fn emit(line: impl Display) -> Result<()> {
    emit_bytes(format!("{line}\n").as_bytes())
}

/// Writes a line to standard error, where a failure has nowhere to be reported.
pub fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
