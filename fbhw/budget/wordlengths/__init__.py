"""The cheapest core for a whole error: constants, guard bits and the bits kept at each node."""
