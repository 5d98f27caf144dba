//! The files beside the one being rewritten, which may shadow a builtin or reach into a caller.

use super::survey::survey;
use crate::syntax::{self, Encoding};
use rustc_hash::FxHashMap;
use std::{
    cell::OnceCell,
    fs,
    path::{Path, PathBuf},
};

/// Packages are not looked into below this depth, which also ends a circle of links.
const DEEPEST_PACKAGE: usize = 8;

/// From the least intrusive to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Neighbour {
    Function,
    Script,
    /// A function, class or package that uses `evalin` or its kin, or source that cannot be read.
    ReachesCaller,
}

/// The files of a name are read when it is first asked for, and the most intrusive one counts.
#[derive(Default)]
pub(crate) struct Folder {
    files: FxHashMap<String, (Vec<PathBuf>, OnceCell<Neighbour>)>,
}

impl Folder {
    /// The folder of `file` and any that this is a part of, each with its `private` folder.
    pub fn beside(file: &Path) -> Self {
        let parent = file
            .parent()
            .filter(|parent| !parent.as_os_str().is_empty());
        let own = parent.unwrap_or(Path::new("."));
        let own = own.canonicalize().unwrap_or_else(|_| own.to_owned());
        let wholes = std::iter::successors(Some(&*own), |folder| {
            folder.parent().filter(|_| is_part(folder))
        });
        let mut found = Self::default();
        for folder in wholes.flat_map(|folder| [folder.to_owned(), folder.join("private")]) {
            for path in entries(&folder) {
                if let Some(name) = callable_name(&path).map(str::to_owned) {
                    found.files.entry(name).or_default().0.push(path);
                }
            }
        }
        found
    }

    pub(super) fn lookup(&self, name: &str) -> Option<Neighbour> {
        let (paths, kind) = self.files.get(name)?;
        Some(*kind.get_or_init(|| worst(paths, DEEPEST_PACKAGE)))
    }
}

/// A folder that cannot be listed cannot be on MATLAB's path either.
fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.path())
}

/// Whether a folder is a class, a package or `private`.
fn is_part(folder: &Path) -> bool {
    let name = folder.file_name().and_then(|name| name.to_str());
    name.is_some_and(|name| name == "private" || name.starts_with(['@', '+']))
}

/// The name by which code reaches a file, a class folder or a package.
fn callable_name(path: &Path) -> Option<&str> {
    let name = path.file_name()?.to_str()?;
    name.strip_prefix(['@', '+']).or_else(|| {
        let (stem, extension) = name.rsplit_once('.')?;
        (matches!(extension, "m" | "p" | "oct" | "mlx") || extension.starts_with("mex"))
            .then_some(stem)
    })
}

fn worst(paths: &[PathBuf], depth: usize) -> Neighbour {
    let kinds = paths.iter().map(|path| match path.extension() {
        None if depth == 0 => Neighbour::ReachesCaller,
        None => {
            let members = entries(path).filter(|member| callable_name(member).is_some());
            worst(&Vec::from_iter(members), depth - 1)
        }
        // Only the source of a compiled function, if it lies beside it, can say more.
        Some(end) if end != "m" && end != "mlx" => Neighbour::Function,
        Some(_) => read(path).unwrap_or(Neighbour::ReachesCaller),
    });
    kinds.max().unwrap_or(Neighbour::Function)
}

fn read(path: &Path) -> Option<Neighbour> {
    let bytes = path.is_file().then(|| fs::read(path))?.ok()?;
    let (_, text) = Encoding::decode(&bytes).ok()?;
    let file = syntax::parse(&text).ok()?;
    let mut surveys = file.units.iter().map(|unit| survey(&file, unit));
    Some(if surveys.any(|s| s.reaches_caller || s.reaches_further) {
        Neighbour::ReachesCaller
    } else if file.is_script {
        Neighbour::Script
    } else {
        Neighbour::Function
    })
}
