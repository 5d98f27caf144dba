//! The machines that the optimizer can work for.

use crate::ir::{GENERIC, Machine, UnknownName};

/// The machine of a target's name.
pub fn machine_named(name: &str) -> Result<&'static Machine, UnknownName> {
    (name == GENERIC.name)
        .then_some(&GENERIC)
        .ok_or_else(|| UnknownName::new("target", name, "generic"))
}
