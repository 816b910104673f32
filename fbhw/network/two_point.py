"""Two-point lifting, such as Haar's, as a wavelet."""

from dataclasses import replace
from functools import cache

from fbhw.network.builder import GraphBuilder
from fbhw.network.graph import Graph
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Delay, operands


def as_wavelet(network: ShiftAddNetwork) -> ShiftAddNetwork:
    """The network with lanes, so that it takes odd sizes and levels.

    Any other network is given back as it is.
    """
    if network.channels != 2 or not network.is_block or "inverse" not in network.graphs:
        return network
    if network.has_written_inverse:
        return network
    synthesis = network.synthesis_graph and _in_lanes(network.synthesis_graph)
    forward = _in_lanes(network.forward_graph)
    wavelet = replace(network, forward_graph=forward, synthesis_graph=synthesis)
    has_lanes = all(graph.lanes for graph in wavelet.graphs.values())
    return wavelet if has_lanes and "inverse" in wavelet.graphs else network


def _in_lanes(graph: Graph) -> Graph:
    builder = GraphBuilder(2)
    lanes = dict(enumerate(builder.inputs))
    for lane, number in enumerate(graph.outputs):  # a step's first operand is its own channel
        while number not in lanes and (sources := operands(graph.nodes[number])):
            lanes[number], number = lane, sources[0]

    @cache
    def in_lane(number: int, lane: int) -> int:
        if lanes.get(number, lane) != lane:
            return builder.add(Delay(in_lane(number, 1 - lane), 0))
        return builder.copy(graph, number, lambda source: in_lane(source, lane))

    outputs = [in_lane(number, lane) for lane, number in enumerate(graph.outputs)]
    return builder.finish(outputs, graph.input_ranges, "hold")
