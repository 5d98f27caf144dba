//! The files beside the one being rewritten, which may shadow a builtin or reach into a caller.

use super::survey::survey;
use crate::syntax::{self, Encoding};
use rustc_hash::FxHashMap;
use std::{
    cell::OnceCell,
    fs,
    path::{Path, PathBuf},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Neighbour {
    Function,
    /// A script, a function that uses `evalin` or its kin, or source that cannot be read.
    ReachesCaller,
}

/// Each file is read when its name is first asked for.
#[derive(Default)]
pub(crate) struct Folder {
    files: FxHashMap<String, (PathBuf, OnceCell<Neighbour>)>,
}

impl Folder {
    /// The folder of `file`, with its `private` folder, which takes precedence.
    pub fn beside(file: &Path) -> Self {
        let parent = file
            .parent()
            .filter(|parent| !parent.as_os_str().is_empty());
        let folder = parent.unwrap_or(Path::new("."));
        let mut files = FxHashMap::default();
        for folder in [folder.to_owned(), folder.join("private")] {
            // A folder that cannot be listed cannot be on MATLAB's path either.
            for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                let name = entry.file_name();
                let Some((stem, extension)) = name.to_str().and_then(|n| n.rsplit_once('.')) else {
                    continue;
                };
                if matches!(extension, "m" | "p" | "oct" | "mlx") || extension.starts_with("mex") {
                    // The source of a compiled function says more about it than the binary.
                    let source = entry.path().with_extension("m");
                    let path = if source.is_file() {
                        source
                    } else {
                        entry.path()
                    };
                    files.insert(stem.to_owned(), (path, OnceCell::new()));
                }
            }
        }
        Self { files }
    }

    pub(super) fn lookup(&self, name: &str) -> Option<Neighbour> {
        let (path, kind) = self.files.get(name)?;
        Some(*kind.get_or_init(|| {
            let compiled = path.extension().is_some_and(|e| e != "m" && e != "mlx");
            match compiled || is_harmless_function(path) == Some(true) {
                true => Neighbour::Function,
                false => Neighbour::ReachesCaller,
            }
        }))
    }
}

fn is_harmless_function(path: &Path) -> Option<bool> {
    let bytes = path.is_file().then(|| fs::read(path))?.ok()?;
    let (_, text) = Encoding::decode(&bytes).ok()?;
    let file = syntax::parse(&text).ok()?;
    let mut surveys = file.units.iter().map(|unit| survey(&file, unit));
    Some(!file.is_script && !surveys.any(|s| s.reaches_caller || s.reaches_further))
}
