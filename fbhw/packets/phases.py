"""From one phase of a packet transform to another, by filtering its subbands.

After Andreopoulos and van der Schaar, "Generalized Phase Shifting for M-Band Discrete Wavelet
Packet Transforms". With E and R the polyphase matrices, and s and d a level's digits of the two
phases, their (15) is

    G₀ = 1        Gₖ = (I ⊗ E) · blocked(z^(d − s) · Gₖ₋₁) · (I ⊗ R)

where `blocked` is the same filter working on beats of M samples.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import dropwhile

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.laurent import LaurentMatrix
from fbhw.errors import InputError, require_whole
from fbhw.lifting.source import FirMatrix, Source
from fbhw.packets.periodic import apply_sparingly
from fbhw.packets.stage import PerAxis, Stage, open_stage
from fbhw.packets.subbands import Subbands, checked_phases, phase_digits
from fbhw.transforms import TransformLike

MAX_SHIFTED_BANDS = 1024
# Terms this small beside the largest are what is left of an exact cancellation.
_ROUNDING = 1e-15

# d − s for each level, from the first at which the phases differ.
_Steps = tuple[int, ...]


def phase_matrix(
    bank: TransformLike, levels: int = 1, *, start: int = 0, end: int = 1
) -> LaurentMatrix:
    """G(z), of Mᴸ rows and columns, that takes the bands at phase `start` to those at `end`.

    >>> matrix = phase_matrix("haar")
    >>> matrix.first_delay, matrix.coefficients.round(3).tolist()
    (-1, [[[0.5, 0.5], [-0.5, -0.5]], [[0.5, -0.5], [0.5, -0.5]]])
    """
    return _whole_matrix(open_stage(bank), levels, start, end)


def shifter_source(bank: TransformLike, levels: int = 1, *, start: int = 0, end: int = 1) -> Source:
    """`phase_matrix` as a source for `fbhw.search`, whose inverse core shifts back."""
    stage = open_stage(bank)
    return Source(
        name=f"{stage.name}_phase_{start}_to_{end}",
        description=f"phase shifter for level {levels} of {stage.name}",
        direct=FirMatrix(
            _whole_matrix(stage, levels, start, end), _whole_matrix(stage, levels, end, start)
        ),
    )


def shift_phase(subbands: Subbands, phase: int | PerAxis) -> Subbands:
    """The same signal's subbands at another phase, as floats, from the subbands alone."""
    _require_subbands(subbands)
    shifted = subbands
    for dim, end in enumerate(checked_phases(phase, subbands.plan)):
        shifted = _moved(shifted, dim, end)
    return shifted


def all_phases(subbands: Subbands) -> Iterator[Subbands]:
    """Every phase in turn, this one first, each made from the last: 2N coefficients are held.

    In two dimensions the second phase varies faster, and only one changes at a time.
    """
    _require_subbands(subbands)
    return _walk(subbands)


def _walk(subbands: Subbands) -> Iterator[Subbands]:
    period, dims = subbands.plan.period, len(subbands.phase)
    yield subbands
    for count in range(1, period**dims):
        dim = next(dim for dim in reversed(range(dims)) if count % period ** (dims - dim))
        subbands = _moved(subbands, dim, (subbands.phase[dim] + 1) % period)
        yield subbands


def _require_subbands(subbands: object) -> None:
    if not isinstance(subbands, Subbands):
        raise InputError(f"a {type(subbands).__name__} has no phase; give what `decompose` returns")
    _require_few_bands(subbands.plan.stage.channels, subbands.plan.levels)


def _require_few_bands(channels: int, levels: int) -> None:
    require_whole(levels, "levels")
    most = sum(
        channels**level <= MAX_SHIFTED_BANDS for level in range(1, MAX_SHIFTED_BANDS.bit_length())
    )
    if not 1 <= levels <= most:
        raise InputError(
            f"phases can't be shifted at level {levels} of {channels} channels; "
            f"use 1 to {most}, which keeps to {MAX_SHIFTED_BANDS} bands"
        )


def _moved(subbands: Subbands, dim: int, end: int) -> Subbands:
    plan, phase = subbands.plan, subbands.phase
    matrix = _matrix(plan.stage, _steps(plan.stage.channels, plan.levels, phase[dim], end))
    result = np.empty(subbands.bands.shape)

    def lanes(bands: FloatArray) -> FloatArray:
        """Only the bands under one node of the last level that both phases share are mixed."""
        groups = bands.reshape(*bands.shape[:dim], -1, matrix.shape[0], *bands.shape[dim + 1 :])
        return groups.swapaxes(dim + 1, 0)

    axis = 1 + len(phase) + plan.axes[dim]
    apply_sparingly(matrix, lanes(subbands.bands), lanes(result), axis)
    return Subbands(result, (*phase[:dim], end, *phase[dim + 1 :]), plan)


def _whole_matrix(stage: Stage, levels: int, start: int, end: int) -> LaurentMatrix:
    _require_few_bands(stage.channels, levels)
    block = _matrix(stage, _steps(stage.channels, levels, start, end))
    return _repeated(block, stage.channels**levels // block.shape[0])


def _steps(channels: int, levels: int, start: int, end: int) -> _Steps:
    pairs = zip(*(phase_digits(phase, channels, levels) for phase in (start, end)), strict=True)
    return tuple(dropwhile(lambda step: not step, (new - old for old, new in pairs)))


# Counting up through the phases meets one matrix a level, and one more on the way round to 0.
@lru_cache(maxsize=MAX_SHIFTED_BANDS.bit_length())
def _matrix(stage: Stage, steps: _Steps) -> LaurentMatrix:
    matrix = LaurentMatrix.identity(1)
    for step in steps:
        count = matrix.shape[0]
        blocked = _blocked(matrix.delayed(-step - stage.lag), stage.channels)
        product = _repeated(stage.analysis, count) @ blocked @ _repeated(stage.synthesis, count)
        matrix = product.trimmed(_ROUNDING)
    return matrix


def _blocked(matrix: LaurentMatrix, channels: int) -> LaurentMatrix:
    """Each filter as a pseudocirculant block: output sample i weighs input j by g[M·n + i − j]."""
    first, last = matrix.first_delay // channels, -(-matrix.last_delay // channels)
    taps = matrix.between(channels * (first - 1), channels * (last + 1))
    beat, output, given = np.ogrid[1 : last - first + 2, :channels, :channels]
    blocks = taps[channels * beat + output - given].transpose(0, 3, 1, 4, 2)
    size = channels * matrix.shape[0]
    return LaurentMatrix(blocks.reshape(-1, size, size), first)


def _repeated(matrix: LaurentMatrix, count: int) -> LaurentMatrix:
    """I ⊗ matrix."""
    terms = np.kron(np.eye(count), matrix.coefficients)
    return LaurentMatrix(np.asarray(terms, dtype=float), matrix.first_delay)
