//! Programs: the evaluator, the campaign, the minimizer and the case files.

mod campaigns;
mod files;
mod round_trip;

use std::path::{Path, PathBuf};

/// Each file of the corpus, with its text.
fn corpus() -> Vec<(PathBuf, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../corpus/programs");
    let paths = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files: Vec<_> = paths
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect();
    assert!(files.len() >= 7);
    files
}
