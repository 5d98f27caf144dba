//! An expression and program optimizer whose rules are proved.

mod passes;

pub use passes::temporaries;
