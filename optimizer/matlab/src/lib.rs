//! Source-to-source elimination of temporaries in MATLAB and Octave files.
