//! Whole programs as cases.
