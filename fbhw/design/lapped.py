"""Designing paraunitary and biorthogonal banks for coding gain and stopband energy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.cascade import Cascade, Mix
from fbhw.banks.covariance import DEFAULT_RHO
from fbhw.banks.stopband import frequency_order
from fbhw.design.autodiff import Variable
from fbhw.design.blocks import designed_bank, sound
from fbhw.design.lattice import Lattice
from fbhw.design.objective import trade_off
from fbhw.design.optimiser import Problem, optimise
from fbhw.design.request import check_possible, check_weight, ranks_of
from fbhw.errors import InputError

WEIGHT = 0.9
STARTS = 48

_REGULARITIES = [(0, 0), (1, 1), (1, 2), (2, 1)]


def paraunitary(
    channels: int,
    length: int | None = None,
    *,
    degree: int | None = None,
    ranks: Sequence[int] | None = None,
    regularity: int = 1,
    linear_phase: bool = False,
    weight: float = WEIGHT,
    rho: float = DEFAULT_RHO,
    starts: int = STARTS,
    seed: int = 0,
    jobs: int = 1,
) -> FilterBank:
    """Design an orthonormal bank whose wavelets have `regularity` vanishing moments: 0, 1 or 2.

    Its filters have `length` taps, from blocks of rank M/2. Or give the `ranks` of the blocks, or
    a `degree` for that many of rank 1; each block adds M taps. The design minimises
    (1 − weight) · stopband energy − weight · coding gain in dB, for an AR(1) input with `rho`.

    >>> bank = paraunitary(4, degree=1, starts=4)
    >>> round(bank.origin.figures["coding_gain_db"], 2)
    8.15
    """
    if regularity not in (0, 1, 2):
        raise InputError(f"a paraunitary design can't have regularity {regularity}; use 0, 1 or 2")
    blocks, both = ranks_of(channels, length, degree, ranks), (int(regularity), int(regularity))
    lattice = Lattice(channels, blocks, both, orthogonal=True, linear_phase=linear_phase)
    return _Request(lattice, weight, rho, starts, seed).design(jobs)


def biorthogonal(
    channels: int,
    length: int | None = None,
    *,
    degree: int | None = None,
    ranks: Sequence[int] | None = None,
    regularity: tuple[int, int] = (1, 1),
    linear_phase: bool = False,
    weight: float = WEIGHT,
    rho: float = DEFAULT_RHO,
    starts: int = STARTS,
    seed: int = 0,
    jobs: int = 1,
) -> FilterBank:
    """Design a bank with synthesis filters of its own, which are as long and of unit norm.

    `regularity` is that of the analysis lowpass and of the synthesis lowpass: (1, 2) gives the
    analysis wavelets two vanishing moments, and the decoder a smooth scaling function. The rest is
    as for `paraunitary`.
    """
    pair = tuple(regularity) if isinstance(regularity, Sequence) else (regularity, regularity)
    if pair not in _REGULARITIES:
        raise InputError(
            f"a biorthogonal design can't have regularity {','.join(map(str, pair))}; "
            "use 1,1 or 1,2 or 2,1 or 0,0, or a paraunitary design for 2 on both sides"
        )
    blocks, both = ranks_of(channels, length, degree, ranks), (int(pair[0]), int(pair[1]))
    lattice = Lattice(channels, blocks, both, orthogonal=False, linear_phase=linear_phase)
    return _Request(lattice, weight, rho, starts, seed).design(jobs)


@dataclass(frozen=True)
class _Request:
    lattice: Lattice
    weight: float
    rho: float
    starts: int
    seed: int

    def design(self, jobs: int) -> FilterBank:
        check_possible(self.lattice)
        check_weight(self.weight, self.rho, orthogonal=self.lattice.orthogonal)
        problem = Problem(self.lattice.start, [self._loss], self._bank, self.lattice.shake)
        return optimise(problem, starts=self.starts, seed=self.seed, jobs=jobs)

    def _loss(self, point: Variable) -> Variable:
        return trade_off(*self.lattice.kernels(point), self.weight, self.rho)

    def _bank(self, point: FloatArray) -> FilterBank:
        """In frequency order, with synthesis filters of unit norm and a positive lowpass."""
        analysis, synthesis = self.lattice.kernels(Variable(point))
        gains = np.linalg.norm((analysis if synthesis is None else synthesis).value, axis=1)
        order = frequency_order(analysis.value)
        if min(self.lattice.regularity):
            order = np.array([0, *order[order != 0]])
        gains[order[0]] *= np.copysign(1, analysis.value[order[0]].sum())
        cascade = Cascade((*self.lattice.cascade(point).stages, Mix(np.diag(gains)[order])))
        family = "paraunitary" if self.lattice.orthogonal else "biorthogonal"
        return sound(designed_bank(family, self._keywords(), cascade, self.rho))

    def _keywords(self) -> dict[str, Any]:
        lattice = self.lattice
        length = lattice.channels * (len(lattice.ranks) + 1)
        usual = ranks_of(lattice.channels, length, None, None)
        return {
            "channels": lattice.channels,
            "length": length,
            **({} if lattice.ranks == usual else {"ranks": list(lattice.ranks)}),
            "regularity": lattice.regularity[0] if lattice.orthogonal else list(lattice.regularity),
            "linear_phase": bool(lattice.linear_phase),
            "weight": self.weight,
            "rho": self.rho,
            "starts": self.starts,
            "seed": self.seed,
        }
