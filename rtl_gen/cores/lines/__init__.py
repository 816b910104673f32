"""The 1-D cores of one level: plain, interleaved and folded."""
