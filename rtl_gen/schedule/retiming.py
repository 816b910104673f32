"""Moving adders between stages, for the fewest register bits."""

import numpy as np

from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Input, Shift, operands


def retimed(graph: Graph, adders_per_stage: int, end: int) -> list[int]:
    """For a graph without delays: each node's stage, up to `end`.

    This is minimum-area retiming (Leiserson and Saxe, "Retiming Synchronous Circuitry"). Each node
    has a stage and a last stage that reads it. Every constraint bounds a difference of two of
    those, so the linear programme's corners are whole numbers.
    """
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    count = len(graph.nodes)
    stored = list(range(count))  # a shift is wiring, so its source is what is carried
    gaps: list[tuple[int, int, int]] = []  # the second is at least so much after the first
    chains: list[list[set[int]]] = []  # a node's adders so many places back
    for number, node in enumerate(graph.nodes):
        chains.append([set() for _ in range(min(adders_per_stage, graph.depth) + 1)])
        gaps.append((number, count + number, 0))
        if isinstance(node, Shift):
            stored[number] = stored[node.source]
        elif isinstance(node, Adder):
            chains[number][0].add(number)
            for source in {stored[operand] for operand in operands(node)}:
                gaps += [(source, number, 0), (number, count + source, 0)]
                for further, nearer in zip(chains[number][1:], chains[source], strict=False):
                    further |= nearer
            gaps += [(before, number, 1) for before in sorted(chains[number][-1])]

    limits = [(0, 0 if isinstance(node, Input) else end) for node in graph.nodes]
    kept = {stored[output] for output in graph.outputs}
    limits += [(end * (number in kept), end) for number in range(count)]
    widths = np.array([span.width for span in graph.ranges], float)
    # Of equal schedules the earliest is best, which makes the answer unique.
    cost = np.concatenate([-widths, widths]) * 4 * count * (end + 1) + 1
    first, second, least = np.array(gaps).T
    rows = np.arange(len(gaps))
    entries = np.repeat([1, -1], len(gaps)), (np.r_[rows, rows], np.r_[first, second])
    matrix = coo_array(entries, shape=(len(gaps), 2 * count))
    stages = linprog(cost, matrix, -least, bounds=limits, method="highs-ds").x
    return [round(stages[source]) for source in stored]
