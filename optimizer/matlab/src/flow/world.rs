//! What a call reaches: a function of this file, a file beside it, or a builtin, in that order.

use super::{
    folder::{Folder, Neighbour},
    survey::Survey,
};
use crate::{
    builtins::{self, Builtin},
    syntax::File,
};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Callee {
    Builtin(Builtin),
    /// A function whose source has been seen to leave its caller's variables alone.
    User,
    /// A function or script that can see or change its caller's variables.
    ReachesCaller,
    /// Not found. With arguments it is taken for a harmless function; without, it may be a script.
    Unknown,
}

pub(super) struct World<'f> {
    local: FxHashMap<&'f str, Callee>,
    folder: &'f Folder,
}

impl<'f> World<'f> {
    pub fn new(file: &File<'f>, surveys: &[Survey], folder: &'f Folder) -> Self {
        let mut local = FxHashMap::default();
        for (unit, survey) in file.units.iter().zip(surveys) {
            if let Some(name) = unit.name {
                let callee = local.entry(file.spelling(name)).or_insert(Callee::User);
                if survey.reaches_caller || survey.reaches_further {
                    *callee = Callee::ReachesCaller;
                }
            }
        }
        Self { local, folder }
    }

    pub fn callee(&self, name: &str) -> Callee {
        if let Some(&callee) = self.local.get(name) {
            return callee;
        }
        match (self.folder.lookup(name), builtins::lookup(name)) {
            // A stand-in for one of these probably does as the original does.
            (_, Some(kind @ Builtin::Workspace)) | (None, Some(kind)) => Callee::Builtin(kind),
            (Some(Neighbour::ReachesCaller), _) => Callee::ReachesCaller,
            (Some(Neighbour::Function), Some(kind @ (Builtin::Verbatim | Builtin::ByName))) => {
                Callee::Builtin(kind)
            }
            (Some(Neighbour::Function), _) => Callee::User,
            (None, None) => Callee::Unknown,
        }
    }

    /// Whether a call of `name` from anywhere could reach the variables of the code that makes it.
    pub fn is_intrusive(&self, name: &[u8]) -> bool {
        let callee = str::from_utf8(name).map(|name| self.callee(name));
        matches!(
            callee,
            Ok(Callee::ReachesCaller | Callee::Builtin(Builtin::Workspace | Builtin::ByName))
        )
    }
}
