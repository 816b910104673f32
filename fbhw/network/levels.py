"""Whole signals and images through a network: separable, and over any number of levels."""

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import IntArray
from fbhw.errors import InputError, require_type, require_whole
from fbhw.network.graph import Graph
from fbhw.network.model import band_lengths, run
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.samples import as_integers, peak_of, require_within

MAX_LEVELS = 64


def analyse(
    network: ShiftAddNetwork, samples: ArrayLike, *, axes: tuple[int, ...] = (-1,), levels: int = 1
) -> IntArray:
    """Transform along each of `axes` in turn, then the low band again for each further level.

    The result has the shape of `samples`, whatever their length, as int32 or wider. A bank gives
    its bands one after another, the low one first; one level of a block transform of more than two
    points leaves each block in its place. For an image, `axes=(0, 1)` is JPEG 2000's order. Only
    the samples must fit the network's input: later passes use words as wide as they need.

    A network that changes the length, such as a decimator, makes one pass over whole beats.
    """
    require_type(network, ShiftAddNetwork, "the network")
    values, graph = as_integers(samples, "sample"), network.forward_graph
    regions = _low_bands(network, values.shape, axes, levels, once=True)[:-1]
    require_within(values, graph.input_ranges, "sample")
    if len(graph.outputs) != network.channels:
        lines = np.moveaxis(values, axes[0], -1)
        whole = lines.shape[-1] // network.channels * network.channels
        return np.moveaxis(network.forward(lines[..., :whole]), -1, axes[0])
    bands = _in_bands(network, levels)
    for level, region in enumerate(regions):
        part = _passes(graph, values[region], axes, bands_in=False, bands_out=bands)
        values = _replaced(values, region, part) if level else part
    return network.output_stage.apply(values) if network.output_stage else values


def synthesise(
    network: ShiftAddNetwork,
    coefficients: ArrayLike,
    *,
    axes: tuple[int, ...] = (-1,),
    levels: int = 1,
) -> IntArray:
    """Undo `analyse` with the same `axes` and `levels`.

    One pass over blocks holds coefficients to the inverse core's range. Otherwise no core has been
    built for the job, and any integers are taken.
    """
    require_type(network, ShiftAddNetwork, "the network")
    values, graph = as_integers(coefficients, "coefficient"), network.inverse_graph
    regions = _low_bands(network, values.shape, axes, levels)[:-1]
    bands = _in_bands(network, levels)
    if not bands and len(axes) == 1 and axes[0] % values.ndim == values.ndim - 1:
        whole = values.shape[-1] // network.channels * network.channels
        require_within(values[..., :whole], graph.input_ranges, "coefficient")
    values = values.copy() if levels > 1 else values
    for level, region in reversed(list(enumerate(regions))):
        if levels > 1 or len(axes) > 1:
            growth = math.ceil(network.inverse_graph.bounds.gain + 1) ** (len(axes) - 1)
            graph = network.inverse_for(peak_of(values[region]) * growth)
        part = _passes(graph, values[region], axes[::-1], bands_in=bands, bands_out=False)
        values = _replaced(values, region, part) if level else part
    return values


def low_band(
    network: ShiftAddNetwork,
    coefficients: ArrayLike,
    *,
    axes: tuple[int, ...] = (-1,),
    levels: int = 1,
) -> IntArray:
    """The part of a bank's `analyse` that holds the last level's low band."""
    require_type(network, ShiftAddNetwork, "the network")
    values = (
        coefficients
        if isinstance(coefficients, np.ndarray)
        else as_integers(coefficients, "coefficient")
    )
    return values[_low_bands(network, values.shape, axes, levels)[-1]]


def _in_bands(network: ShiftAddNetwork, levels: int) -> bool:
    return levels > 1 or network.channels == 2 or not network.is_block


def _passes(
    graph: Graph, values: IntArray, axes: tuple[int, ...], *, bands_in: bool, bands_out: bool
) -> IntArray:
    for count, axis in enumerate(axes, 1):
        narrowest = np.int32 if count == len(axes) else np.int16
        values = run(
            graph, values, axis, narrowest=narrowest, bands_in=bands_in, bands_out=bands_out
        )
    return values


def _replaced(values: IntArray, region: tuple[slice, ...], part: IntArray) -> IntArray:
    common = np.result_type(values, part)
    values = values.astype(common if common.kind == "i" else object, copy=False)
    values[region] = part
    return values


def _low_bands(
    network: ShiftAddNetwork,
    shape: tuple[int, ...],
    axes: tuple[int, ...],
    levels: int,
    once: bool = False,
) -> list[tuple[slice, ...]]:
    """What each level transforms, and last the low band that is left.

    With `once`, a single pass may change the length.
    """
    if not isinstance(axes, tuple | list) or not all(isinstance(a, Integral) for a in axes):
        raise InputError(f"the axes are {axes!r}; give a tuple of numbers, such as (0, 1)")
    inside = {axis % len(shape) for axis in axes if -len(shape) <= axis < len(shape)}
    if not axes or len(inside) != len(axes):
        raise InputError(f"the axes {axes} don't suit the shape {shape}; name each axis once")
    require_whole(levels, "levels")
    if not 1 <= levels <= MAX_LEVELS:
        raise InputError(f"{levels} levels can't be run; use 1 to {MAX_LEVELS}")
    if len(network.forward_graph.outputs) != network.channels:
        if once and len(axes) * levels == 1:
            return []
        raise InputError(f"{network.name} changes a signal's length; run it forwards, in one pass")
    if network.output_stage and len(axes) * levels > 1:
        raise InputError(
            f"{network.name} has an output stage, which ends one pass; use --dims 1 and one level, "
            "or a bundle built with --dims 2"
        )
    if (network.has_written_inverse or network.inverse_is_transpose) and len(axes) * levels > 1:
        raise InputError(
            f"these cores of {network.name} make one pass, and keep its gain; use --dims 1 and one "
            "level, or a bundle built with --dims 2"
        )
    has_leftover = shape[axes[0]] % network.channels and not network.forward_graph.lanes
    if network.output_stage and has_leftover:
        raise InputError(
            f"{network.name} has an output stage, so it takes whole beats of {network.channels}, "
            f"and the length is {shape[axes[0]]}; pad it"
        )
    regions, lengths = [], list(shape)
    for _ in range(levels + 1):
        regions.append(tuple(slice(length) for length in lengths))
        for axis in inside:
            lengths[axis] = band_lengths(lengths[axis], network.channels)[0]
    return regions
