"""Lifting schemes: the steps, the DCT structures, and factorizations of banks."""
