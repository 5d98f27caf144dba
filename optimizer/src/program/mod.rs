//! Programs: functions of statements, whose expressions share one tree.

mod capture;
mod effects;
mod eliminate;
mod flow;
mod frame;
mod lower;
mod parse;
mod pipeline;
mod print;
mod public;
mod rejoin;
mod unit;

pub use effects::infer_traps;
pub use eliminate::Fate;
pub use flow::{Definition, Flow, Read};
pub use lower::Temporary;
pub use pipeline::{Pass, Pipeline, PlacedStep, Report};
pub use public::Program;
pub use unit::{Function, Line, MAX_NESTING, Statement, Unit};
