"""A wavelet on video whose bands travel on a stream for each level."""
