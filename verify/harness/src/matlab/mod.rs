//! MATLAB functions as cases, run in GNU Octave.
