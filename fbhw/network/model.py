"""The bit-true model: a graph run on NumPy integers, a cache-sized tile at a time."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import DTypeLike

from fbhw.arrays import IntArray
from fbhw.network.edges import Frame, source_beat
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Adder, Delay, Input, Shift, Subtract, Zero
from fbhw.network.samples import peak_of

# Bytes a lane of one tile. The live nodes of a tile then stay in the second-level cache.
_TILE_BYTES = 1 << 17


def evaluate(graph: Graph, lanes: list[IntArray], odd: bool = False) -> Iterator[IntArray]:
    """Each node's values in turn, from one array an input with the beats along axis 1."""
    values: dict[int, IntArray] = {}
    for number, node in enumerate(graph.nodes):
        match node:
            case Input(channel):
                value = lanes[channel]
            case Zero():
                value = np.zeros_like(lanes[0])
            case Shift(source, bits):
                value = values[source] << bits if bits >= 0 else values[source] >> -bits
            case Delay(source, beats):
                value = _delayed(values[source], beats, graph, graph.lane(source), odd)
            case Add(left, right, bits) | Subtract(left, right, bits):
                operation = np.add if isinstance(node, Add) else np.subtract
                if bits:
                    value = values[right] + node.rounding_offset
                    value >>= bits
                    operation(values[left], value, out=value)
                else:
                    value = operation(values[left], values[right])
        values[number] = value
        for operand in graph.last_uses[number]:
            del values[operand]
        yield value


def run(
    graph: Graph,
    samples: IntArray,
    axis: int = -1,
    *,
    narrowest: DTypeLike = np.int64,
    bands_in: bool = False,
    bands_out: bool = False,
) -> IntArray:
    """Run the graph along `axis`, each line being one frame. Any integers are handled exactly.

    Channels are interleaved, or one after another as bands. Samples beyond the last whole beat
    pass through, at the end of the line or of the first band, unless the graph has lanes and so
    takes odd lengths itself.
    """
    axis %= samples.ndim
    before, length, after = samples.shape[:axis], samples.shape[axis], samples.shape[axis + 1 :]
    lines = samples.reshape(math.prod(before), length, math.prod(after))
    fan_in, fan_out = len(graph.input_ranges), len(graph.outputs)
    odd = bool(graph.lanes) and length % 2 == 1
    beats = length // fan_in + odd

    working = working_type(graph, peak_of(lines))
    shape = len(lines), length + beats * (fan_out - fan_in), lines.shape[2]
    result = np.empty(shape, np.result_type(working, narrowest))
    *sources, leftover = _channels(lines, fan_in, beats, bands_in)
    *targets, passed = _channels(result, fan_out, beats, bands_out)
    passed[...] = leftover

    back, ahead = graph.reach
    for rows, kept, columns in _tiles(lines.shape, beats, back + ahead, working.itemsize):
        # A tile is run as a frame of its own, with a margin that absorbs its false ends.
        start, stop = max(kept.start - back, 0), min(kept.stop + ahead, beats)
        lanes = [source[rows, start:stop, columns].astype(working) for source in sources]
        if short := odd and stop == beats:
            lanes[1] = np.concatenate([lanes[1], np.zeros_like(lanes[0][:, :1])], axis=1)
        for number, value in enumerate(evaluate(graph, lanes, short)):
            for channel in graph.output_places.get(number, ()):
                place = targets[channel][rows, kept, columns]
                place[...] = value[:, kept.start - start :][:, : place.shape[1]]

    if result.dtype == object and peak_of(result) <= np.iinfo(np.int64).max:
        result = result.astype(np.int64)
    return result.reshape(*before, result.shape[1], *after)


def band_lengths(length: int, channels: int) -> list[int]:
    """How a line is shared among the bands: the first takes what doesn't divide."""
    return [length // channels + length % channels] + [length // channels] * (channels - 1)


def _channels(lines: IntArray, count: int, beats: int, bands: bool) -> list[IntArray]:
    """A view of each channel, and last one of the samples that no beat holds."""
    if not bands:
        whole = lines[:, : beats * count]
        return [*(whole[:, lane::count] for lane in range(count)), lines[:, beats * count :]]
    leftover = max(lines.shape[1] - beats * count, 0)
    starts = [beats, *(leftover + beats * lane for lane in range(1, count))]
    first, rest, *others = np.split(lines, starts, axis=1)
    return [first, *others, rest]


def working_type(graph: Graph, peak: int) -> np.dtype:
    """The narrowest type that holds every node, and its rounding, for inputs up to `peak`."""
    rounding = max(
        (node.rounded_bits for node in graph.nodes if isinstance(node, Adder)), default=0
    )
    # In integers, since `peak` may be beyond any float. The 1/64 covers the gain's own precision.
    scaled = (int(graph.bounds.gain * 64) + 1) * peak // 64
    return _integer_type(scaled + scaled // 64 + int(graph.bounds.noise) + 2 + (1 << rounding))


def _integer_type(bound: int) -> np.dtype:
    fitting = (kind for kind in (np.int16, np.int32, np.int64) if bound <= np.iinfo(kind).max)
    return np.dtype(next(fitting, object))


def _tiles(
    shape: tuple[int, ...], beats: int, margin: int, word_bytes: int
) -> Iterator[tuple[slice, ...]]:
    """Slices of rows, beats and columns that cover the array."""
    words = _TILE_BYTES // word_bytes
    fewest_beats = max(min(beats, 8 * margin), 1)
    columns = max(min(shape[2], words // fewest_beats), 1)
    beats_a_tile = max(min(beats, words // columns), fewest_beats)
    rows = max(words // (columns * beats_a_tile), 1)
    spans = ((shape[0], rows), (beats, beats_a_tile), (shape[2], columns))
    return product(
        *([slice(at, min(at + step, size)) for at in range(0, size, step)] for size, step in spans)
    )


def _delayed(source: IntArray, delay: int, graph: Graph, lane: int, odd: bool) -> IntArray:
    frame = Frame(source.shape[1], odd)
    if delay == 0 and frame.beats_in(lane) == frame.beats:
        return source
    start = min(max(delay, 0), frame.beats)
    stop = max(min(frame.beats_in(lane) + delay, frame.beats), start)
    result = np.empty_like(source)
    if stop > start:
        result[:, start:stop] = source[:, start - delay : stop - delay]
    for end in (range(start), range(stop, frame.beats)):
        alike = 1 if graph.edges == "mirror" else max(len(end), 1)  # other ends are all one value
        for beat in end[::alike]:
            read = source_beat(beat - delay, lane, frame, graph.edges)
            result[:, beat : beat + alike] = 0 if read is None else source[:, read : read + 1]
    return result
