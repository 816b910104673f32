"""The cheapest core for a total error: constants, guard bits and the bits kept at each node."""
