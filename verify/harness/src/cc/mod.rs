//! C compilers as subjects.
