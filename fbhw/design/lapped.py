"""Designing paraunitary and biorthogonal banks for coding gain and stopband energy."""

from collections.abc import Sequence
from functools import partial

from fbhw.banks.bank import FilterBank
from fbhw.design.blocks import designed_bank
from fbhw.design.lattice import Lattice
from fbhw.design.objective import trade_off
from fbhw.design.optimiser import Problem, optimise
from fbhw.design.tape import Node


def paraunitary(
    channels: int,
    length: int | None = None,
    *,
    degree: int | None = None,
    ranks: Sequence[int] | None = None,
    regularity: int = 1,
    linear_phase: bool = False,
    weight: float = 0.7,
    rho: float = 0.95,
    starts: int = 8,
    seed: int = 0,
    jobs: int = 1,
) -> FilterBank:
    ranks = tuple(
        ranks or ([1] * degree if degree else [channels // 2] * ((length or 0) // channels - 1))
    )
    lattice = Lattice(channels, ranks, (regularity, regularity), True, linear_phase)
    return _design("paraunitary", lattice, weight, rho, starts, seed, jobs)


def biorthogonal(
    channels: int,
    length: int | None = None,
    *,
    degree: int | None = None,
    ranks: Sequence[int] | None = None,
    regularity: tuple[int, int] = (1, 1),
    linear_phase: bool = False,
    weight: float = 0.7,
    rho: float = 0.95,
    starts: int = 8,
    seed: int = 0,
    jobs: int = 1,
) -> FilterBank:
    ranks = tuple(
        ranks or ([1] * degree if degree else [channels // 2] * ((length or 0) // channels - 1))
    )
    lattice = Lattice(channels, ranks, regularity, False, linear_phase)
    return _design("biorthogonal", lattice, weight, rho, starts, seed, jobs)


def _design(
    family: str, lattice: Lattice, weight: float, rho: float, starts: int, seed: int, jobs: int
) -> FilterBank:
    problem = Problem(
        lattice.start,
        [partial(_loss, lattice, weight, rho)],
        lambda point: designed_bank(family, {}, lattice.cascade(point), rho),
    )
    return optimise(problem, starts=starts, seed=seed, jobs=jobs)


def _loss(lattice: Lattice, weight: float, rho: float, point: Node) -> Node:
    return trade_off(*lattice.kernels(point), weight, rho)
