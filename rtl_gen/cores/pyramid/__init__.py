"""A 1-D wavelet of several levels, which share one datapath."""
