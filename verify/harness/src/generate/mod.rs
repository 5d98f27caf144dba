//! The generator of trees.
