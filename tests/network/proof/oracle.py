"""Small random graphs, and what they do for every input, found by running them."""

from itertools import product

import numpy as np
from hypothesis import strategies as st

from fbhw.network.graph import Graph
from fbhw.network.model import evaluate
from fbhw.network.nodes import Add, Delay, Input, Range, Shift, Subtract, Zero
from fbhw.network.wiring import possible_parities


@st.composite
def tiny_graphs(draw):
    """Any wiring at all, on inputs of two or three values that needn't include zero."""
    channels = draw(st.integers(1, 2))
    lows = [draw(st.integers(-4, 3)) for _ in range(channels)]
    nodes = [Input(channel) for channel in range(channels)]
    for _ in range(draw(st.integers(2, 7))):
        earlier = st.integers(max(len(nodes) - 3, 0), len(nodes) - 1)
        adders = [st.builds(kind, earlier, earlier, st.integers(0, 2)) for kind in (Add, Subtract)]
        shifts = st.builds(Shift, earlier, st.sampled_from([-2, -1, 1, 3]))
        delays = st.builds(Delay, earlier, st.integers(-1, 1))
        nodes.append(draw(st.one_of(*adders, shifts, delays, st.just(Zero()))))
    spans = tuple(Range(low, low + 3 - channels) for low in lows)
    edges = draw(st.sampled_from(["hold", "mirror"]))
    outputs = tuple(range(len(nodes)))[-channels:]
    return Graph(tuple(nodes), outputs, spans, edges, possible_parities(nodes, outputs))


def every_frame(graph, most_samples):
    """For each length, an array of all the frames that the graph takes."""
    channels = len(graph.input_ranges)
    step = 1 if graph.lanes else channels
    for length in range(step, (most_samples if graph.has_delays else channels) + 1, step):
        spans = (graph.input_ranges * length)[:length]
        yield np.array(list(product(*(range(span.low, span.high + 1) for span in spans))))


def node_values(graph, frames):
    frames, channels = np.array(frames, ndmin=2), len(graph.input_ranges)
    odd = frames.shape[1] % channels > 0
    padded = np.pad(frames, ((0, 0), (0, int(odd))))
    lanes = [padded[:, lane::channels] for lane in range(channels)]
    for number, values in enumerate(evaluate(graph, lanes, odd)):
        yield values[:, : values.shape[1] - (odd and graph.lane(number))]


def attained(graph, most_samples):
    """Each node's true range, over all frames up to a length."""
    by_length = [list(node_values(graph, frames)) for frames in every_frame(graph, most_samples)]
    values = [np.concatenate(parts, axis=None) for parts in zip(*by_length, strict=True)]
    return [Range(int(each.min()), int(each.max())) for each in values]


def takes(graph, samples):
    spans = graph.input_ranges * len(samples)
    return all(
        span.low <= sample <= span.high for span, sample in zip(spans, samples, strict=False)
    )
