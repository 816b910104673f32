"""Dropping low bits inside a graph: its exact sums, the graph for some cuts, and their noise."""
