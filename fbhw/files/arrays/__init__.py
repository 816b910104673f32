"""Files that hold named arrays or sheets: those of NumPy, MATLAB, Octave and Excel."""
