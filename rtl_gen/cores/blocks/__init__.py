"""The 2-D core of a block transform."""
