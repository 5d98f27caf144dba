//! The inputs that a case is run on.
