//! Wrong variants of rules, and how soon a campaign catches each.

mod preempt;
mod slips;
mod trial;
mod variants;

pub use preempt::preempted_by;
pub use slips::Slip;
pub use trial::{Sight, trial};
pub use variants::{Mutant, mutants};
