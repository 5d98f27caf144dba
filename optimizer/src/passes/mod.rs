pub mod temporaries;
