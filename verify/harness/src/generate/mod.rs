//! Makes well-typed trees from a source of choices.

mod choices;

pub use choices::{Choices, Seeded};
