"""A cosine-modulated bank as window rotations and a fast DCT.

The scheme's beats are the DCT's blocks, which lie half a beat from the bank's. The rotations then
reach across the ends of a block, every wire lags alike after them, and the DCT needs no delays.
"""

from dataclasses import replace
from math import isclose

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.window_lattice import WindowLattice, rotation
from fbhw.errors import InputError
from fbhw.lifting.dct import append_dctiii, append_dctiv, append_rotated_dctiv, twiddle
from fbhw.lifting.factor.check import dc_leaks
from fbhw.lifting.factor.selection import ACCURACY, LARGE_CONSTANT, select
from fbhw.lifting.flowgraph import HADAMARD, FlowGraph
from fbhw.lifting.scheme import LiftingScheme

# Spare lifts save a few percent of the adders, for three or four times the search time.
_MOST_MULTIPLIERS_FOR_SPARE_LIFTS = 64
_TURN = 1


def factor_modulated(
    bank: FilterBank, prototype: FloatArray, orthonormal: bool, require_dc: bool = False
) -> list[LiftingScheme]:
    """One checked scheme. A scaled one keeps DC out if the bank does and M is a power of two."""
    channels = bank.channels
    is_regular = dc_leaks(bank.analysis).max() <= ACCURACY
    keep_dc = is_regular and channels.bit_count() == 1 and not orthonormal
    if require_dc and not keep_dc:
        raise InputError(
            f"the fast structure of {bank.name} keeps DC out only if the number of channels is a "
            f"power of two, and it is {channels}; drop --no-dc-leakage"
        )
    lattice, angles = WindowLattice.nearest_to(prototype, channels)
    name = "dc-" * int(keep_dc) + ("window-dctiii" if channels % 2 else "window-dctiv")

    def lifted(spare_lift: bool) -> LiftingScheme:
        graph = FlowGraph(channels, spare_lift)
        if keep_dc:
            return graph.scheme(name, _append_regular(graph, lattice, angles))
        return graph.scheme(name, _append(graph, lattice, angles, orthonormal))

    scheme = lifted(spare_lift=False)
    if len(scheme.multipliers) <= _MOST_MULTIPLIERS_FOR_SPARE_LIFTS:
        scheme = lifted(spare_lift=True)
    gain = lattice.polarity * float(np.linalg.norm(prototype) / np.sqrt(channels))
    gain = lattice.polarity if isclose(gain, lattice.polarity, rel_tol=1e-12) else gain
    scheme = replace(scheme, scale=tuple(gain * factor for factor in scheme.scale))
    return select(bank, [[scheme]], orthonormal, LARGE_CONSTANT)


def _append(
    graph: FlowGraph, lattice: WindowLattice, angles: FloatArray, orthonormal: bool
) -> list[int]:
    """Two lifts a rotation: the DCT-IV begins by rotating the same pairs, and evens their gains."""
    is_even = lattice.channels % 2 == 0
    for pair, row in zip(_pairs(lattice), angles, strict=True):
        graph.delay(pair[0], 1)
        for angle, (late, beats) in zip(row, _delays(lattice), strict=True):
            graph.rotate_in_place(*pair, rotation(angle), scaled=is_even)
            graph.delay(pair[late], beats)
    inputs = _core_inputs(lattice)
    if is_even:
        return append_dctiv(graph, inputs, _TURN, orthonormal)
    _delay_middle(graph, lattice, inputs[0])
    return append_dctiii(graph, inputs, orthonormal)


def _append_regular(graph: FlowGraph, lattice: WindowLattice, angles: FloatArray) -> list[int]:
    """Each rotation is undone after its delay, which leaves DC as it was.

    All of a pair's rotations are then still owed, with the DCT-IV's first. As the bank is regular,
    they add up to a plain butterfly, which leaves DC in one DCT-II alone.
    """
    inputs = _core_inputs(lattice)
    for pair, totals in zip(_pairs(lattice), angles.cumsum(axis=1), strict=True):
        graph.delay(pair[0], 1)
        for angle, (late, beats) in zip(totals, _delays(lattice), strict=True):
            turn = rotation(-angle if late else angle)
            graph.delay_rotated(pair[late], pair[1 - late], turn, beats)
        upper, lower = sorted(pair, key=inputs.index)
        turn = rotation(totals[-1] if upper == pair[0] else -totals[-1])
        owed = twiddle(inputs.index(upper), lattice.channels) @ turn
        graph.butterfly(upper, lower)
        for channel, sign in zip((upper, lower), (owed @ HADAMARD).diagonal(), strict=True):
            if sign < 0:
                graph.negate(channel)
    return append_rotated_dctiv(graph, inputs)


def _phase(lattice: WindowLattice) -> int:
    """The wire of the bank's sample 0. An odd M's middle sample goes where it lags as the rest."""
    return (lattice.channels + 1 - lattice.overlap % 2) // 2


def _pairs(lattice: WindowLattice) -> list[tuple[int, int]]:
    """The wires of each lattice. The first holds its sample a beat early."""
    channels, phase = lattice.channels, _phase(lattice)
    return [(phase + sample, phase - 1 - sample) for sample in range(channels // 2)]


def _delays(lattice: WindowLattice) -> list[tuple[int, int]]:
    """After each rotation, the side that is delayed and by how many beats."""
    last = lattice.overlap - 1
    return [(1 - stage % 2, 1 if stage == last else 2) for stage in range(lattice.overlap)]


def _core_inputs(lattice: WindowLattice) -> list[int]:
    """The cosines under the centre of a prototype run backwards if the overlap is odd."""
    return list(range(lattice.channels))[:: -1 if lattice.overlap % 2 else 1]


def _delay_middle(graph: FlowGraph, lattice: WindowLattice, wire: int) -> None:
    """Of the middle sample's two taps, the one in an odd beat meets a cosine that isn't zero."""
    last = 2 * lattice.overlap - 1
    beat = lattice.middle if lattice.middle % 2 else last - lattice.middle
    graph.delay(wire, last - beat + lattice.overlap % 2)
    if lattice.middle_sign * (-1) ** ((beat + 1) // 2) != lattice.polarity:
        graph.negate(wire)
