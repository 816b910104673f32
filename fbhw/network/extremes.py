"""The inputs that drive each node of a graph to its extremes."""

import numpy as np

from fbhw.arrays import IntArray
from fbhw.network.graph import Graph
from fbhw.network.model import evaluate, working_type
from fbhw.network.nodes import Adder

# An impulse this large shows each node's filter through its roundings.
_IMPULSE = 1 << 16


def extreme_frames(graph: Graph) -> IntArray:
    """Distinct frames of full-scale samples, one a row, the outputs' own extremes first.

    Each follows the signs of one adder's filter, or their opposite, at a beat in mid-frame.
    """
    back, ahead = graph.reach
    channels, beats = len(graph.input_ranges), back + ahead + 1
    impulses = np.eye(beats * channels, dtype=np.int64) * _IMPULSE
    impulses = impulses.astype(working_type(graph, _IMPULSE))
    lanes = [impulses[:, channel::channels] for channel in range(channels)]
    rising = [value[:, back] > 0 for value in evaluate(graph, lanes)]
    adders = [number for number, node in enumerate(graph.nodes) if isinstance(node, Adder)]
    patterns = dict.fromkeys(
        tuple(signs)
        for number in (*graph.outputs, *adders)
        for signs in (rising[number], ~rising[number])
    )
    lows = np.array([span.low for span in graph.input_ranges] * beats, dtype=object)
    highs = np.array([span.high for span in graph.input_ranges] * beats, dtype=object)
    return np.where(list(patterns), highs, lows)
