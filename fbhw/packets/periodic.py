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
# `apply_sparingly` holds three tiles, and cuts even a short signal into so many.
_SPARING_TILES, _LEAST_SPARING_WORDS = 8, 512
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
    terms, outputs, inputs = matrix.coefficients.shape
    weights = matrix.coefficients[::-1].transpose(1, 0, 2).reshape(outputs, -1)
    points = max(_TILE_WORDS // (terms * inputs + 3 * outputs), _SHORTEST_TILE)
    for lines, target in _tiles(matrix, lanes, result, axis, advance, points):
        if len(lanes) < inputs:
            lines = lanes_of(lines[0], axis - 1, inputs)
        delayed = _delayed(lines, terms, axis).reshape(terms * inputs, -1)
        if target[0].flags.c_contiguous:
            np.matmul(weights, delayed, out=target.reshape(outputs, -1))
        else:
            target[...] = (weights @ delayed).reshape(target.shape)
        del delayed  # so that the next tile's copies take the same memory


def apply_sparingly(
    matrix: LaurentMatrix, lanes: FloatArray, result: FloatArray, axis: int
) -> None:
    """`apply_matrix` for a square matrix, a term at a time, so that it needs no delayed copies."""
    words = min(max(result.size // _SPARING_TILES, _LEAST_SPARING_WORDS), _TILE_WORDS // 8)
    oldest, *newer = matrix.coefficients[::-1]
    for lines, target in _tiles(matrix, lanes, result, axis, 0, max(words // len(lanes), 1)):
        rows = lines.reshape(*lines.shape[:axis], -1).swapaxes(0, -2)
        step, span = math.prod(target.shape[axis + 1 :]), math.prod(target.shape[axis:])
        total = oldest @ rows[..., :span]
        for age, term in enumerate(newer, 1):
            total += term @ rows[..., age * step : age * step + span]
        target[...] = total.swapaxes(0, -2).reshape(target.shape)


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


def _delayed(lines: FloatArray, terms: int, axis: int) -> FloatArray:
    """A view, with each delay from the longest along a new first axis."""
    if terms == 1:
        return lines
    lines, shape = np.ascontiguousarray(lines, float), [terms, *lines.shape]
    shape[axis + 1] -= terms - 1
    step = lines.itemsize * math.prod(lines.shape[axis + 1 :])
    return np.ndarray(shape, float, lines, strides=(step, *lines.strides))


def _tiles(
    matrix: LaurentMatrix,
    lanes: FloatArray,
    result: FloatArray,
    axis: int,
    advance: int,
    points: int,
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """The result in parts of at most so many points a lane, each after the lines that it reads."""
    stride = matrix.shape[1] // len(lanes)
    start, end = advance - stride * matrix.last_delay, advance - stride * matrix.first_delay
    if result.size <= points * len(result):
        yield _wrapped(lanes, start, end + lanes.shape[axis], axis), result
        return
    for box in _boxes(result.shape[1:], points):
        beats, lines = box[axis - 1], lanes[:, *box[: axis - 1], :, *box[axis:]]
        span = start + stride * beats.start, end + stride * beats.stop
        yield _wrapped(lines, *span, axis), result[:, *box]


def _boxes(shape: tuple[int, ...], points: int) -> Iterator[tuple[slice, ...]]:
    """Boxes of at most so many points that cover `shape`, whole along the last axes if they can."""
    spans = []
    for size in reversed(shape):
        step = min(size, points)
        spans.append([slice(at, min(at + step, size)) for at in range(0, size, step)])
        points //= step
    return product(*reversed(spans))
