"""Each output's bias and worst error against the real transform, in that transform's units."""

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.accuracy import Approximation, LineTrial
from fbhw.network.affine import AffineGraph
from fbhw.network.graph import Graph
from fbhw.network.network import ShiftAddNetwork

# The sums are in doubles. This share of an output's full scale is 512 times their precision.
_MARGIN = 2.0**-44


def biases(filters: Approximation, network: ShiftAddNetwork) -> list[float]:
    """The mean error on the test signal."""
    trial = LineTrial(filters, network)
    return (trial.outputs(network) - trial.exact).mean(axis=(0, 1)).tolist()


def worst_errors(filters: Approximation, network: ShiftAddNetwork) -> list[float]:
    """A bound for every input in range, away from a frame's ends.

    The error is linear in the samples and in the roundings, each of which has an interval.
    """
    span, scale = network.words.input_range, np.array(network.scale)
    residue = filters.achieved - filters.exact
    centre, radius = rounding_intervals(network.forward_graph)
    centre = scale * centre + residue.sum(axis=1) * (span.high + span.low) / 2
    radius = np.abs(scale) * radius + np.abs(residue).sum(axis=1) * (span.high - span.low) / 2
    full_scale = np.abs(filters.exact).sum(axis=1) * max(span.high, -span.low)
    bound = np.abs(centre) + radius
    return (bound + _MARGIN * full_scale * (bound > 0)).tolist()


def rounding_intervals(graph: Graph) -> tuple[FloatArray, FloatArray]:
    """The centre and the radius of what its roundings can add to each output."""
    affine, channels = AffineGraph(graph), len(graph.input_ranges)
    low, high = np.array([(unknown.low, unknown.high) for unknown in affine.unknowns]).T
    low[:channels] = high[:channels] = 0
    wanted = {affine.multiples[output][0] for output in graph.outputs}
    forms = {number: form[:, 0] for number, form in affine.forms(None) if number in wanted}
    centres, radii = [], []
    for base, factor in (affine.multiples[output] for output in graph.outputs):
        form = float(factor) * forms[base]
        centres.append(form.sum(axis=1) @ (high + low)[: len(form)] / 2)
        radii.append(np.abs(form).sum(axis=1) @ (high - low)[: len(form)] / 2)
    return np.array(centres), np.array(radii)
