"""How large a graph can be. A larger one is refused before any work is done on it."""

MAX_NODES = 200_000
# Of any word inside a graph, and so of any shift. The range analysis works in doubles.
MAX_WORD_BITS = 512
# The beats from the oldest sample that a graph reads to the newest.
MAX_SPAN = 8192
# What the range analysis may compute in all, and hold at once: a minute or two, and 2 GB.
MAX_RANGE_WEIGHTS = 1 << 36
MAX_HELD_WEIGHTS = 1 << 28
