//! Campaigns over trees, from the generator to the saved case.

mod generator;
