//! Optimizers under test.
