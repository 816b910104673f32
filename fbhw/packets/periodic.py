"""FIR matrices and networks on lines that repeat for ever, which is what makes shifts exact."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.banks.laurent import LaurentMatrix
from fbhw.network.graph import Graph
from fbhw.network.model import run

# A tile's delayed copies, inputs and outputs. They fit the cache, and are the only scratch.
_TILE_WORDS = 1 << 17
_SHORTEST_TILE = 64
# An impulse so large that a network's roundings are below a float's precision beside it.
_IMPULSE = 1 << 64


def apply_matrix(
    matrix: LaurentMatrix, lanes: FloatArray, result: FloatArray, axis: int, advance: int = 0
) -> None:
    """result = matrix(z)·lanes. Both have their lanes along axis 0, and time along `axis`.

    A lone lane may hold the matrix's inputs interleaved. It is read `advance` samples ahead.
    """
    if 1 < math.prod(lanes.shape[axis + 1 :]) < 16:  # a short innermost loop makes NumPy slow
        lanes, result = np.moveaxis(lanes, axis, -1), np.moveaxis(result, axis, -1)
        axis = lanes.ndim - 1
    weights = matrix.coefficients[::-1].transpose(1, 0, 2).reshape(matrix.shape[0], -1)
    taps, stride = weights.shape[1], matrix.shape[1] // len(lanes)
    points = max(_TILE_WORDS // (taps + 3 * len(weights)), _SHORTEST_TILE)
    before = (slice(None),) * axis
    scratch = np.empty(taps * min(points, result[0].size))
    for tile in _tiles(result.shape[1:], points):
        target, beats = result[:, *tile], tile[axis - 1]
        start = stride * (beats.start - matrix.last_delay) + advance
        stop = stride * (beats.stop - matrix.first_delay) + advance
        lines = _wrapped(lanes[:, *tile[: axis - 1], :, *tile[axis:]], start, stop, axis)
        if stride > 1:
            lines = lanes_of(lines[0], axis - 1, stride)
            lines = lines.copy() if matrix.order else lines  # to be read many times
        delayed = scratch[: taps * target[0].size].reshape(matrix.order + 1, -1, *target.shape[1:])
        for age in range(len(delayed)):
            delayed[age] = lines[*before, age : age + target.shape[axis]]
        if target[0].flags.c_contiguous:
            np.matmul(weights, delayed.reshape(taps, -1), out=target.reshape(len(target), -1))
        else:
            target[...] = (weights @ delayed.reshape(taps, -1)).reshape(target.shape)


def apply_graph(graph: Graph, lines: IntArray, axis: int, advance: int = 0) -> IntArray:
    """The bit-true model, with a margin of the line's own far ends to absorb the frame's edges."""
    back, ahead = (beats * len(graph.input_ranges) for beats in graph.reach)
    length = lines.shape[axis]
    result = run(graph, _wrapped(lines, advance - back, advance + length + ahead, axis), axis)
    return result[*(slice(None),) * axis, back : back + length]


def linear_part(graph: Graph) -> LaurentMatrix:
    """What a graph with as many outputs as inputs would compute if it never rounded."""
    (back, ahead), channels = graph.reach, len(graph.input_ranges)
    impulses = np.eye(channels, (back + ahead + 1) * channels, ahead * channels, dtype=object)
    responses = apply_graph(graph, impulses * _IMPULSE, 1).astype(float) / _IMPULSE
    terms = responses.reshape(channels, -1, channels).transpose(1, 2, 0)
    return LaurentMatrix(terms, -ahead).trimmed(1e-17)


def lanes_of(lines: np.ndarray, axis: int, channels: int) -> np.ndarray:
    """A view with the place within a beat along a new first axis."""
    beats = lines.reshape(*lines.shape[:axis], -1, channels, *lines.shape[axis + 1 :])
    return beats.transpose(axis + 1, *range(axis + 1), *range(axis + 2, beats.ndim))


def _wrapped(lines: np.ndarray, start: int, stop: int, axis: int) -> np.ndarray:
    """Samples `start` up to `stop` of the periodic lines."""
    length, before = lines.shape[axis], (slice(None),) * axis
    periods = range(start - start % length, stop, length)
    parts = [lines[*before, max(start - at, 0) : stop - at] for at in periods]
    return np.concatenate(parts, axis) if len(parts) > 1 else parts[0]


def _tiles(shape: tuple[int, ...], points: int) -> Iterator[tuple[slice, ...]]:
    """Boxes of at most so many points that cover `shape`, whole along the last axes if they can."""
    spans = []
    for size in reversed(shape):
        step = min(size, points)
        spans.append([slice(at, min(at + step, size)) for at in range(0, size, step)])
        points //= step
    return product(*reversed(spans))
