//! Campaigns over any kind of case.
