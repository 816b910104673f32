"""One level of a packet tree: a bank or a network that splits periodic signals and merges them.

Every array here holds several nodes along axis 0, and `axes` count from the axis after that.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fbhw.arrays import FloatArray, IntArray
from fbhw.banks.bank import NEARLY_PERFECT, FilterBank, kernels_of, polyphase_of, round_trip
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.metrics import TOLERANCE, unit_norm
from fbhw.catalogue import open_bank, source_names
from fbhw.errors import InputError
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.samples import as_integers, peak_of
from fbhw.packets.periodic import apply_graph, apply_matrix, lanes_of, linear_part
from fbhw.transforms import TransformLike, open_transform

# Floats from a bank, and integers from a network.
Values = NDArray[Any]
PerAxis = tuple[int, ...]
Order = Literal["natural", "frequency"]

_MOST_BANDS_A_PASS = 8


@dataclass(frozen=True, eq=False)
class Splitter:
    """y = analysis(z)·beat, of the signal brought forward by `advance` samples."""

    analysis: LaurentMatrix
    advance: int

    @classmethod
    def of_autocorrelations(cls, kernels: FloatArray) -> Splitter:
        """It turns a signal's autocorrelation into those of its subbands through `kernels`."""
        lags = np.array([np.correlate(taps, taps, "full") for taps in kernels])
        return cls(polyphase_of(lags), kernels.shape[1] - len(kernels))

    @cached_property
    def channels(self) -> int:
        return self.analysis.shape[0]

    def split(self, nodes: Values, axes: PerAxis, shift: PerAxis | None = None) -> Values:
        """Each node's children in turn. The first axis's channel varies slowest among them."""
        for axis, samples in zip(axes, shift or (0,) * len(axes), strict=True):
            children = self._analysed(nodes, axis + 1, samples + self.advance)
            nodes = children.reshape(-1, *children.shape[2:])
        return nodes

    def split_at_each(self, nodes: Values, axes: PerAxis, shifts: Sequence[PerAxis]) -> Values:
        """The children for every shift, of shape (nodes, shifts, children, …)."""
        found = None
        for number, shift in enumerate(shifts):
            children = self.split(nodes, axes, shift)
            children = children.reshape(len(nodes), -1, *children.shape[1:])
            if found is None:
                found = np.zeros((len(nodes), len(shifts), *children.shape[1:]), children.dtype)
            found = found.astype(np.result_type(found, children), copy=False)
            found[:, number] = children
        return np.asarray(found)

    def followed_by(self, other: Splitter) -> Splitter:
        """Two real banks as one, by the noble identity, with its bands in natural order."""
        first, second = kernels_of(self.analysis), kernels_of(other.analysis)
        spread = np.kron(second, np.eye(1, self.channels))[:, : 1 - self.channels]
        kernels = np.array([np.convolve(parent, child) for parent in first for child in spread])
        return Splitter(polyphase_of(kernels), self.advance + self.channels * other.advance)

    def _analysed(self, lines: Values, axis: int, advance: int) -> Values:
        """Of shape (nodes, channels, …)."""
        shape = [len(lines), self.channels, *lines.shape[1:]]
        shape[axis + 1] //= self.channels
        children = np.empty(shape)
        apply_matrix(self.analysis, lines[None], children.swapaxes(0, 1), axis + 1, advance)
        return children


@dataclass(frozen=True, eq=False)
class Stage(Splitter):
    """`synthesis` undoes `analysis` but for a delay of `lag` samples, and for `inverse_error`."""

    name: str
    synthesis: LaurentMatrix
    lag: int
    inverse_error: float

    def merge(self, children: Values, axes: PerAxis, shift: PerAxis | None = None) -> Values:
        """Undo `split`."""
        for axis, samples in reversed(list(zip(axes, shift or (0,) * len(axes), strict=True))):
            families = children.reshape(-1, self.channels, *children.shape[1:])
            lines = self._synthesised(families, axis + 1)
            children = np.roll(lines, samples + self.advance - self.lag, axis + 1)
        return children

    @cached_property
    def subtrees(self) -> list[Splitter]:
        """One level, two at once, and so on. Fewer passes multiply more, but are quicker."""
        found: list[Splitter] = [self]
        while found[-1].channels * self.channels <= _MOST_BANDS_A_PASS:
            found.append(found[-1].followed_by(self))
        return found

    def taken(self, samples: Values) -> Values:
        """Real samples in the type that this stage computes in."""
        return np.asarray(samples, dtype=float)

    def rounded(self, values: FloatArray) -> Values:
        """The nearest values that this stage takes."""
        return values

    @cached_property
    def is_orthogonal(self) -> bool:
        return self.analysis.paraunitarity_error() <= TOLERANCE

    @property
    def synthesis_kernels(self) -> FloatArray:
        return self.synthesis.coefficients.transpose(2, 0, 1).reshape(self.channels, -1)

    @cached_property
    def centres(self) -> FloatArray:
        """For each channel, the sample on which the energy of its coefficient 0 is centred."""
        shares = unit_norm(self.synthesis_kernels) ** 2
        start = self.channels * self.synthesis.first_delay + self.advance - self.lag
        return start + shares @ np.arange(shares.shape[1])

    def frequency_bands(self, level: int) -> IntArray:
        """For each band of a level in natural order, its place in order of frequency."""
        kernels = unit_norm(kernels_of(self.analysis))
        # The correlation of neighbouring taps is the mean of cos ω over a filter's power.
        # It is rounded so that channels which tie keep their order on every machine.
        correlations = (kernels[:, 1:] * kernels[:, :-1]).sum(axis=1).round(9)
        ranks = np.argsort(np.argsort(-correlations, kind="stable"))
        places = np.zeros((1, 1), dtype=int)
        for _ in range(level):
            # Decimation turns the spectrum of every other band round.
            within = np.where(places % 2, self.channels - 1 - ranks, ranks)
            places = (self.channels * places + within).reshape(-1, 1)
        return places.ravel()

    def basis_norms(self, length: int, levels: int) -> list[FloatArray]:
        """For each level from 0 and each band, the norm of the signal that a coefficient makes."""
        norms = [np.ones(1)]
        if self.is_orthogonal:
            for _ in range(levels):
                norms.append(np.outer(norms[-1], 1 / self.analysis.row_norms()).ravel())
            return norms
        splitter, lags = Splitter.of_autocorrelations(self.synthesis_kernels), np.eye(1, length)
        for _ in range(levels):
            lags = splitter.split(lags, (0,))
            norms.append(np.sqrt(np.abs(lags[:, 0])))
        return norms

    @property
    def notes(self) -> tuple[str, ...]:
        if not self.inverse_error:
            return ()
        error = f"{self.inverse_error:.1e}"
        return (f"{self.name} reconstructs only nearly: each level is off by up to {error}",)

    def _synthesised(self, families: Values, axis: int) -> Values:
        lines = np.empty(_merged_shape(families, axis))
        lanes = lanes_of(lines, axis, self.channels)
        apply_matrix(self.synthesis, families.swapaxes(0, 1), lanes, axis + 1)
        return lines


@dataclass(frozen=True, eq=False)
class NetworkStage(Stage):
    """It runs the bit-true model. Its two matrices are the network's without the roundings."""

    network: ShiftAddNetwork

    @cached_property
    def subtrees(self) -> list[Splitter]:
        """Each level rounds, so no two can be joined."""
        return [self]

    def taken(self, samples: Values) -> Values:
        try:
            whole = as_integers(samples, "sample")
        except InputError as error:
            raise InputError(f"{self.name} is an integer network, and {error}") from None
        return whole.astype(object if whole.dtype in (np.uint64, object) else np.int64)

    def rounded(self, values: FloatArray) -> Values:
        return as_integers(np.rint(values), "coefficient")

    def _analysed(self, lines: Values, axis: int, advance: int) -> Values:
        outputs = apply_graph(self.network.forward_graph, lines, axis, advance)
        return lanes_of(outputs, axis, self.channels).swapaxes(0, 1)

    def _synthesised(self, families: Values, axis: int) -> Values:
        whole = as_integers(families, "coefficient")
        lines = np.moveaxis(whole, 1, axis + 1).reshape(_merged_shape(families, axis))
        return apply_graph(self.network.inverse_for(peak_of(lines)), lines, axis)


def open_stage(given: TransformLike) -> Stage:
    if isinstance(given, str) and given in _names():
        return _named(given)
    transform = open_transform(given)
    return _of_bank(transform) if isinstance(transform, FilterBank) else _of_network(transform)


@cache
def _names() -> frozenset[str]:
    return frozenset(source_names())


@cache
def _named(name: str) -> Stage:
    """Kept, because making a bank takes longer than transforming a short signal with it."""
    return _of_bank(open_bank(name))


@lru_cache(maxsize=8)
def _of_bank(bank: FilterBank) -> Stage:
    synthesis = bank.synthesis_polyphase()
    if bank.synthesis is None or synthesis is None or bank.reconstruction_error > NEARLY_PERFECT:
        raise InputError(f"{bank.name} {bank.defect}; give a bank that reconstructs, such as db4")
    channels, taps = bank.analysis.shape
    lag = int(round_trip(bank.analysis, bank.synthesis).sum(axis=0).argmax()) - channels + 1
    error = 0.0 if bank.is_perfect else bank.reconstruction_error
    # The advance centres the filters on their beat, as PyWavelets' periodization does.
    return Stage(bank.polyphase(), (taps - channels) // 2, bank.name, synthesis, lag, error)


def _of_network(network: ShiftAddNetwork) -> Stage:
    if "inverse" not in network.graphs or network.channels < 2:
        raise InputError(
            f"{network.name} has no inverse; give a network that was built from a bank"
        )
    if network.has_written_inverse:
        raise InputError(
            f"the inverse of {network.name} leaves its gains to a codec's quantiser; name it with "
            "no budget, to use its real filters"
        )
    if network.inverse_is_transpose:
        raise InputError(
            f"{network.name} has a transpose for its inverse; build it without --transpose-inverse"
        )
    analysis, synthesis = linear_part(network.forward_graph), linear_part(network.inverse_graph)
    residue = synthesis @ analysis - LaurentMatrix.identity(network.channels)
    error = 0.0 if network.reversible else residue.peak
    return NetworkStage(analysis, 0, network.name, synthesis, 0, error, network)


def _merged_shape(families: Values, axis: int) -> list[int]:
    shape = [len(families), *families.shape[2:]]
    shape[axis] *= families.shape[1]
    return shape
