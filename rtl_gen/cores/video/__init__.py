"""The in-place wavelet core, and the parts that all video cores share."""
