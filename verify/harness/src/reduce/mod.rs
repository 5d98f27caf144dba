//! Shrinking and blame.
