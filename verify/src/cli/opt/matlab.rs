//! `exprove opt` on a MATLAB file.

use std::path::Path;

use anyhow::{Result, ensure};
use exprove_matlab::Explanation;
use exprove_optimizer::internals::{GENERIC, decode};
use serde_json::json;

use super::Args;
use crate::cli::language::{located, matlab_options};
use crate::cli::output::{Status, emit, emit_bytes, note};

pub(super) fn run(args: &Args, path: &Path, bytes: &[u8]) -> Result<Status> {
    ensure!(
        !args.verify,
        "--verify does not take MATLAB, whose builtins have no encoding for Z3; \
         `exprove replay FILE.m` compares the two versions in Octave"
    );
    let is_plain = args.rules.is_empty()
        && args.meaning.allowances().is_empty()
        && args.meaning.semantics.is_none()
        && args.scope.ty.is_none()
        && args.scope.vars.is_empty()
        && !args.no_builtin
        && args.scope.machine.name == GENERIC.name;
    ensure!(
        is_plain,
        "MATLAB's expressions are not rewritten, so flags for rules, types, semantics and targets do not apply"
    );
    let optimized = exprove_matlab::optimize(bytes, &matlab_options(path, args.ignore_echo));
    let optimized = optimized.map_err(|error| located(path, &error))?;
    if args.explain {
        for explanation in optimized.explanations() {
            note(format_args!(
                "{}:{}: {explanation}",
                path.display(),
                explanation.line()
            ));
        }
    }
    if args.json {
        let entry = |one: &Explanation| {
            let reason = one.reason();
            json!({"name": one.target(), "line": one.line(), "removed": reason.is_none(), "reason": reason})
        };
        emit(json!({
            "before": decode(bytes),
            "after": decode(optimized.bytes()),
            "nodes_before": null,
            "nodes_after": null,
            "registers": null,
            "steps": [],
            "temporaries": Vec::from_iter(optimized.explanations().iter().map(entry)),
        }))?;
    } else {
        emit_bytes(optimized.bytes())?;
    }
    Ok(Status::Holds)
}
