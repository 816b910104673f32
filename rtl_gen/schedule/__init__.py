"""When each node of a graph is computed, and what holds its value until it is read."""
