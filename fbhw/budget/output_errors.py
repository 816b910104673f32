"""Bounds on each output's error against the real transform, in that transform's units.

They hold for every input in range, away from a frame's ends. The error is linear in the samples
and in the roundings, and each of those has an interval.
"""

from functools import partial

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.accuracy import Approximation
from fbhw.network.affine import AffineGraph
from fbhw.network.graph import Graph
from fbhw.network.image import ImageNetwork
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.output_stage import OutputStage
from fbhw.network.scaled_image import ScaledImageNetwork

# The sums are in doubles. This share of an output's full scale is 512 times their precision.
_MARGIN = 2.0**-44


def worst_errors(filters: Approximation, network: ShiftAddNetwork) -> FloatArray:
    """One for each output."""
    span, scale = network.words.input_range, np.array(network.unstaged.scale)
    residue = filters.achieved - filters.exact
    centre, radius = _rounding_intervals(network.forward_graph)
    centre = scale * centre + residue.sum(axis=1) * (span.high + span.low) / 2
    radius = np.abs(scale) * radius + _norms(residue) * (span.high - span.low) / 2
    radius += np.abs(network.scale) * _stage_errors(network.output_stage)
    return _bound(centre, radius, _norms(filters.exact) * max(span.high, -span.low))


def worst_image_errors(filters: Approximation, model: ImageNetwork) -> list[FloatArray]:
    """For each level, by vertical and then horizontal channel."""
    if isinstance(model, ScaledImageNetwork):
        return [worst_image_errors(filters, model.unscaled)[0] + model.scaling_errors]
    span, rows, bounds = model.network.words.input_range, filters.achieved, []
    scales = iter(model.pass_scales)
    # From the samples to this level along each axis: as built, as they should be, and the levels.
    unit = np.ones((1, 1))
    cascades = dict.fromkeys(("columns", "rows"), (unit, unit, 0))
    centre, radius, word_scale = 0 * unit, 0 * unit, unit
    for number, level in enumerate(model.plan):
        centre, radius, word_scale = centre[:1, :1], radius[:1, :1], word_scale[:1, :1]
        cascades = {lines: (a[:1], b[:1], count) for lines, (a, b, count) in cascades.items()}
        for graph, lines in zip(level.forward, level.lines, strict=True):
            along = partial(np.expand_dims, axis=int(lines == "columns"))
            added, spread = map(along, _rounding_intervals(graph))
            word_scale = word_scale * along(next(scales))
            centre = centre * along(rows.sum(axis=1)) + word_scale * added
            radius = radius * along(_norms(rows)) + np.abs(word_scale) * spread
            built, real, count = cascades[lines]
            built, real = _cascaded(built[0], rows, count), _cascaded(real[0], filters.exact, count)
            cascades[lines] = built, real, count + 1
        (built_down, real_down, _), (built, real, _) = cascades.values()
        pairs = (built_down, built), (real_down, real)
        gains = [np.outer(down.sum(axis=1), across.sum(axis=1)) for down, across in pairs]
        residue = np.outer(_norms(built_down - real_down), _norms(built))
        residue += np.outer(_norms(real_down), _norms(built - real))
        found = _bound(
            centre + (gains[0] - gains[1]) * (span.high + span.low) / 2,
            radius + residue * (span.high - span.low) / 2,
            np.outer(_norms(real_down), _norms(real)) * max(span.high, -span.low),
        )
        bounds.append(found + np.abs(model.scale(number + 1)) * _stage_errors(model.output_stage))
    return bounds


def _rounding_intervals(graph: Graph) -> tuple[FloatArray, FloatArray]:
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
        radii.append(_norms(form) @ (high - low)[: len(form)] / 2)
    return np.array(centres), np.array(radii)


def _stage_errors(stage: OutputStage | None) -> FloatArray:
    """In steps of each lane: half of one for rounding, and all that saturation can take."""
    if stage is None:
        return np.zeros(1)
    pairs = zip(stage.rounded, stage.words, strict=True)
    lost = [max(span.high - word.high, word.low - span.low, 0) for span, word in pairs]
    return np.array(lost, float) + bool(stage.shift) / 2


def _cascaded(lowpass: FloatArray, rows: FloatArray, levels: int) -> FloatArray:
    """Two channels' filters after so many levels, whose low band has this filter."""
    spread = np.zeros((len(rows), (rows.shape[1] - 1 << levels) + 1))
    spread[:, :: 1 << levels] = rows
    return np.array([np.convolve(lowpass, taps) for taps in spread])


def _norms(rows: FloatArray) -> FloatArray:
    return np.abs(rows).sum(axis=1)


def _bound(centre: FloatArray, radius: FloatArray, full_scale: FloatArray) -> FloatArray:
    bound = np.abs(centre) + radius
    return bound + _MARGIN * full_scale * (bound > 0)
