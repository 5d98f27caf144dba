//! Wrong variants of rules.
