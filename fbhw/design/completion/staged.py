"""Design by completion, section 6.6: one good filter first, then the others, then all together."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.cascade import Cascade
from fbhw.banks.covariance import DEFAULT_RHO
from fbhw.design.autodiff import Variable, log
from fbhw.design.blocks import designed_bank
from fbhw.design.completion.family import (
    STARTS,
    Form,
    arranged,
    block_ranks,
    completion_loss,
    structure_of,
)
from fbhw.design.completion.peeling import Completion
from fbhw.design.completion.released import Released
from fbhw.design.lapped import WEIGHT
from fbhw.design.lattice import Lattice
from fbhw.design.objective import stopband_energy, trade_off
from fbhw.design.optimiser import DesignInterrupted, Problem, optimise
from fbhw.design.request import check_weight, listed_ranks, ranks_of
from fbhw.design.stages import cascade_of
from fbhw.errors import InputError

_ROUNDS = 3


def design_by_completion(
    channels: int,
    length: int | None = None,
    *,
    form: Form = "order-one",
    ranks: Sequence[int] | None = None,
    regularity: int = 1,
    weight: float = WEIGHT,
    rho: float = DEFAULT_RHO,
    starts: int = STARTS,
    seed: int = 0,
    jobs: int = 1,
) -> FilterBank:
    """Design a paraunitary bank from the lowpass with the least stopband energy.

    That filter is completed, and then set free with the rest. The lowpass that results is
    completed afresh, while that helps, for up to three rounds. The keywords are those of
    `complete`, and `regularity` is 0 or 1.
    """
    if form not in ("order-one", "degree-one"):
        raise InputError(
            f"design by completion has no {form} form; use order-one or degree-one, or give a "
            "--lowpass"
        )
    if regularity not in (0, 1):
        raise InputError(
            f"design by completion can't have regularity {regularity}; use 0 or 1, or the "
            "paraunitary family for 2"
        )
    ranks = None if ranks is None else listed_ranks(ranks)
    length = channels * (len(ranks_of(channels, length, None, ranks)) + 1)
    released = Released(channels, block_ranks(channels, length, form, ranks), bool(regularity))
    check_weight(weight, rho, orthogonal=True)
    parameters: dict[str, Any] = {
        "channels": channels,
        "length": length,
        "form": form,
        "ranks": ranks,
        "regularity": int(regularity),
        "weight": weight,
        "rho": rho,
        "starts": starts,
        "seed": seed,
    }
    search = _Search(released, parameters, weight, rho, jobs)
    try:
        lowpass = search.lowpass_alone(starts, seed)
        for number in range(_ROUNDS):
            bank = search.freed(search.completed(lowpass, starts, seed + number))
            if bank is not search.best():
                break
            lowpass = bank.analysis[0]
    except KeyboardInterrupt as stop:
        if isinstance(stop, DesignInterrupted):
            search.banks.append(stop.bank)
        if not search.banks:
            raise
        raise DesignInterrupted(search.best()) from None
    return search.best()


@dataclass(frozen=True)
class _Search:
    """Every stage ends in a whole bank, which joins `banks`."""

    released: Released
    parameters: dict[str, Any]
    weight: float
    rho: float
    jobs: int
    banks: list[FilterBank] = field(default_factory=list)

    def best(self) -> FilterBank:
        def loss(bank: FilterBank) -> float:
            return trade_off(Variable(bank.analysis), None, self.weight, self.rho).value.item()

        return min(self.banks, key=loss)

    def lowpass_alone(self, starts: int, seed: int) -> FloatArray:
        """Blocks of rank 1 reach every lossless filter: (6.2)."""
        channels, regularity = self.released.channels, int(self.released.regular)
        ranks = (1,) * len(self.released.ranks)
        lattice = Lattice(channels, ranks, (regularity, regularity), True, linear_phase=False)
        problem = Problem(
            lattice.start,
            [partial(_lowpass_loss, lattice)],
            lambda point: self._bank(lattice.cascade(point)),
        )
        return self._run(problem, starts, seed).analysis[0]

    def completed(self, lowpass: FloatArray, starts: int, seed: int) -> FilterBank:
        channels, ranks = self.released.channels, self.released.ranks
        structure = structure_of(lowpass, channels, channels * (len(ranks) + 1), "order-one", ranks)
        return self._run(self._problem(structure, structure.start), starts, seed)

    def freed(self, bank: FilterBank) -> FilterBank:
        assert bank.origin and bank.origin.cascade
        point = self.released.point_of(bank.origin.cascade)
        return self._run(self._problem(self.released, lambda *_: point), 1, 0)

    def _problem(self, structure: Completion | Released, start: Any) -> Problem:
        return Problem(
            start,
            [partial(completion_loss, structure, self.weight, self.rho)],
            lambda point: self._bank(cascade_of(structure.stages(Variable(point)))),
        )

    def _run(self, problem: Problem, starts: int, seed: int) -> FilterBank:
        self.banks.append(optimise(problem, starts=starts, seed=seed, jobs=self.jobs))
        return self.banks[-1]

    def _bank(self, cascade: Cascade) -> FilterBank:
        sign = np.copysign(1, cascade.polyphase().coefficients[:, 0].sum())
        return designed_bank("complete", self.parameters, arranged(cascade, sign), self.rho)


def _lowpass_loss(lattice: Lattice, point: Variable) -> Variable:
    return log(stopband_energy(lattice.kernels(point)[0][:1], lattice.channels))
