//! The elimination of temporaries, over a table that any language can fill.
