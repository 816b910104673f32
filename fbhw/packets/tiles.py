"""Where a basis puts a signal's energy: in time and frequency, or in an image's frequency plane."""

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.errors import InputError, require_whole
from fbhw.packets.basis import Basis, Node

MAX_TILING_CELLS = 2**26


def tiling(basis: Basis, rows: int, columns: int) -> FloatArray:
    """The energy in each cell of a grid: rows of rising frequency, and columns of time.

    Each coefficient's energy is spread over its tile, which is centred on its basis function.
    Time spans the padded signal.
    """
    _require_basis(basis)
    require_whole(rows, "rows")
    require_whole(columns, "columns")
    rows, columns = int(rows), int(columns)
    if min(rows, columns) < 1 or rows * columns > MAX_TILING_CELLS:
        raise InputError(
            f"a grid of {rows}×{columns} can't be filled; use 1 to {MAX_TILING_CELLS:,} cells"
        )
    if len(basis.plan.axes) != 1:
        raise InputError("only a one-dimensional basis tiles time and frequency; use `mosaic`")
    length = basis.plan.padded_shape[basis.plan.axes[0]]
    grid, times = np.zeros((rows, columns)), np.linspace(0, length, columns + 1)
    for node in basis.nodes:
        width, (band,) = basis.plan.stage.channels**node.level, node.frequency_band
        running = np.concatenate([[0], np.cumsum(_energies(basis, node))])
        turns, within = np.divmod((times - tile_start(basis, node)) / width, len(running) - 1)
        reached = turns * running[-1] + np.interp(within, np.arange(len(running)), running)
        shares = np.diff(np.clip(np.arange(rows + 1) * width / rows - band, 0, 1))
        grid[shares > 0] += np.outer(shares[shares > 0], np.maximum(np.diff(reached), 0))
    return grid


def mosaic(basis: Basis) -> FloatArray:
    """Each coefficient's energy, with each node as a small picture in its place by frequency."""
    _require_basis(basis)
    plane = np.zeros([basis.plan.padded_shape[axis] for axis in basis.plan.axes])
    for node in basis.nodes:
        energies = _energies(basis, node)
        corners = zip(node.frequency_band, energies.shape, strict=True)
        plane[tuple(slice(band * size, (band + 1) * size) for band, size in corners)] = energies
    return plane


def tile_start(basis: Basis, node: Node) -> float:
    """The time at which the tile of a node's coefficient 0 begins. Sample n spans n to n + 1."""
    stage, (band,), (shift,) = basis.plan.stage, node.band, node.shift
    centre = sum(
        stage.channels**up
        * stage.centres[band // stage.channels ** (node.level - 1 - up) % stage.channels]
        for up in range(node.level)
    )
    return float(shift + centre + 0.5 - stage.channels**node.level / 2)


def _require_basis(basis: object) -> None:
    if not isinstance(basis, Basis):
        raise InputError(f"a {type(basis).__name__} has no tiles; give what `best_basis` returns")


def _energies(basis: Basis, node: Node) -> FloatArray:
    """Summed over colours or audio channels, which share the basis."""
    axes = basis.plan.axes
    squares = np.moveaxis(node.scaled**2, axes, range(len(axes)))
    return squares.sum(axis=tuple(range(len(axes), squares.ndim)))
