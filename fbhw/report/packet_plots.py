"""Plots of a basis: its tiling and its tree."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from fbhw.arrays import FloatArray
from fbhw.packets.basis import Basis
from fbhw.packets.stage import Order
from fbhw.packets.tiles import mosaic, tile_start, tiling
from fbhw.packets.tree import Branch, tree_of
from fbhw.report.plot import BLUE, GREY, INK, ORANGE, Plot, canvas, finished

_ROWS, _COLUMNS = 512, 1024
# Beyond these, the lines between tiles would hide the tiles.
_MOST_TILES_ACROSS, _LONGEST_RULED = 64, 1024
_MOST_BRANCHES_ACROSS = 4096

_Segment = tuple[tuple[float, float], tuple[float, float]]


def tiling_plot(basis: Basis) -> Plot:
    return _time_frequency(basis) if len(basis.plan.axes) == 1 else _frequency_plane(basis)


def tree_plot(basis: Basis, order: Order) -> Plot:
    """Each level's bands lie side by side, so a node is above the middle of its children."""
    fan = basis.plan.stage.channels ** len(basis.plan.axes)
    edges: dict[bool, list[_Segment]] = {False: [], True: []}

    def add(branch: Branch, left: float, width: float) -> None:
        if width * _MOST_BRANCHES_ACROSS < fan:
            return
        for number, child in enumerate(branch.children):
            start = left + number * width / fan
            segment = (left + width / 2, branch.level), (start + width / fan / 2, child.level)
            edges[child.shift != branch.shift].append(segment)
            add(child, start, width / fan)

    add(tree_of(basis, order), 0, 1)
    with canvas(8.6, 3) as figure:
        axes = figure.subplots()
        axes.add_collection(LineCollection(edges[False], color=BLUE, lw=0.9, label="no shift"))
        axes.add_collection(LineCollection(edges[True], color=ORANGE, lw=2, label="shifted"))
        axes.plot(0.5, 0, "o", color=INK, ms=4)
        levels = basis.plan.levels
        axes.set(xlim=(0, 1), xticks=[], xlabel=f"bands in {order} order", ylabel="level")
        axes.set(yticks=range(levels + 1), ylim=(levels + 0.2, -0.2))
        axes.legend(loc="upper right")
        return finished(figure, "tree", "The tree, with the splits that shift against their parent")


def _time_frequency(basis: Basis) -> Plot:
    (axis,) = basis.plan.axes
    length, samples = basis.plan.padded_shape[axis], basis.reconstruct().astype(float)
    lines = np.moveaxis(samples, axis, 0).reshape(samples.shape[axis], -1)[:, :4]
    energies = tiling(basis, _ROWS, _COLUMNS)
    with canvas(8.6, 5.6) as figure:
        upper, lower = figure.subplots(2, 1, sharex=True, height_ratios=(1, 3.4))
        for line in lines.T:
            upper.plot(*_envelope(line), lw=0.8)
        upper.set(ylabel="signal")
        _shade(figure, lower, energies, (0, length, 0, 0.5), 40)
        lower.add_collection(LineCollection(_tile_edges(basis, length), color=GREY, lw=0.3))
        lower.set(xlabel="time (samples)", ylabel="frequency (cycles a sample)", xlim=(0, length))
        return finished(figure, "tiling", "The signal, and its energy in the tiles of the basis")


def _frequency_plane(basis: Basis) -> Plot:
    energies, edges = mosaic(basis), list[_Segment]()
    for node in basis.nodes:
        size = 0.5 / basis.plan.stage.channels**node.level
        if 0.5 / size <= _MOST_TILES_ACROSS:
            top, left = (band * size for band in node.frequency_band[:2])
            corner = left + size, top + size
            edges += [((left, top + size), corner), ((left + size, top), corner)]
    with canvas(7.6, 6.4) as figure:
        axes = figure.subplots()
        flat = energies.reshape(*energies.shape[:2], -1).sum(axis=2)
        _shade(figure, axes, flat[::-1], (0, 0.5, 0.5, 0), 70)
        axes.add_collection(LineCollection(edges, color=ORANGE, lw=0.5))
        axes.set(xlabel="frequency across (cycles a pixel)", ylabel="frequency down")
        return finished(figure, "tiling", "Each node's coefficients, in its place by frequency")


def _shade(
    figure: Figure,
    axes: Axes,
    energies: FloatArray,
    extent: tuple[float, float, float, float],
    span_db: float,
) -> None:
    """The first row is drawn at the bottom."""
    decibels = 10 * np.log10(np.maximum(energies / (energies.max() or 1), 10 ** (-span_db / 10)))
    image = axes.imshow(
        decibels, "Blues", vmin=-span_db, vmax=0, origin="lower", extent=extent, aspect="auto"
    )
    axes.grid(False)
    figure.colorbar(image, ax=axes, label="energy (dB)", pad=0.015)


def _tile_edges(basis: Basis, length: int) -> list[_Segment]:
    edges: list[_Segment] = []
    for node in basis.nodes:
        width = basis.plan.stage.channels**node.level
        low, high = (0.5 * (node.frequency_band[0] + side) / width for side in (0, 1))
        if width <= _MOST_TILES_ACROSS:
            edges.append(((0, high), (length, high)))
        if length <= min(_MOST_TILES_ACROSS * width, _LONGEST_RULED):
            times = np.arange(tile_start(basis, node) % width, length, width).tolist()
            edges += [((time, low), (time, high)) for time in times]
    return edges


def _envelope(line: FloatArray) -> tuple[np.ndarray, FloatArray]:
    """A long line as the extremes of each column, which looks the same and keeps the file small."""
    if len(line) <= 2 * _COLUMNS:
        return np.arange(len(line)) + 0.5, line
    starts = np.linspace(0, len(line), _COLUMNS, endpoint=False).astype(int)
    extremes = [np.minimum.reduceat(line, starts), np.maximum.reduceat(line, starts)]
    return np.repeat(starts, 2).astype(float), np.ravel(extremes, order="F")
