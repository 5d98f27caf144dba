//! The library from a command line, without the solver that `exprove` links:
//! `rewrite (opt | lower) FILE [--explain] [--ignore-echo]`.

use exprove_matlab::{Options, lower, optimize};
use std::{error::Error, io::Write, process::ExitCode};

fn run(arguments: &[String]) -> Result<(), Box<dyn Error>> {
    let [command, path, flags @ ..] = arguments else {
        return Err("usage: rewrite (opt | lower) FILE [--explain] [--ignore-echo]".into());
    };
    let has = |flag| flags.iter().any(|given| given == flag);
    let options = Options::new().path(path).ignore_echo(has("--ignore-echo"));
    let source = std::fs::read(path).map_err(|error| format!("{path}: {error}"))?;
    let located = |error| format!("{path}:{error}");
    let bytes = match command.as_str() {
        "lower" => lower(&source, &options).map_err(located)?,
        "opt" => {
            let optimized = optimize(&source, &options).map_err(located)?;
            for explanation in optimized.explanations().iter().filter(|_| has("--explain")) {
                eprintln!("{path}:{}: {explanation}", explanation.line());
            }
            optimized.bytes().to_vec()
        }
        _ => return Err(format!("unknown command `{command}`").into()),
    };
    Ok(std::io::stdout().write_all(&bytes)?)
}

fn main() -> ExitCode {
    match run(&std::env::args().skip(1).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}
