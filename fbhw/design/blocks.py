"""Cascades of delay blocks, differentiable, and the banks that they make."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.cascade import Cascade
from fbhw.banks.metrics import coding_gain
from fbhw.banks.origin import BankOrigin
from fbhw.banks.stopband import stopband_energy
from fbhw.design.autodiff import Variable, inverse, orthonormal, recorded
from fbhw.errors import InputError


def projector(onto: Variable, along: Variable | None = None) -> Variable:
    """Onto these columns, and blind to what is orthogonal to those of `along`, by default them."""
    if along is None:
        return (basis := orthonormal(onto)) @ basis.T
    return onto @ inverse(along.T @ onto) @ along.T


def after_blocks(kernels: Variable, projectors: Iterable[Variable]) -> Variable:
    """The analysis kernels of a bank that is followed by I − Π + z⁻¹·Π for each Π in turn."""
    for each in projectors:
        kernels = _after_block(kernels, each)
    return kernels


def _after_block(kernels: Variable, projector: Variable) -> Variable:
    channels, length = kernels.value.shape
    late = projector.value @ kernels.value
    longer = np.zeros((channels, length + channels))
    longer[:, :length] = kernels.value - late
    longer[:, channels:] += late

    def change(gradient: FloatArray) -> FloatArray:
        return gradient[:, channels:] - gradient[:, :length]

    return recorded(
        longer,
        (kernels, lambda gradient: gradient[:, :length] + projector.value.T @ change(gradient)),
        (projector, lambda gradient: change(gradient) @ kernels.value.T),
    )


def designed_bank(
    structure: str, parameters: Mapping[str, Any], cascade: Cascade, rho: float
) -> FilterBank:
    """The cascade's bank, named after its family and size, with its gain and stopband energy."""
    origin = BankOrigin(structure, parameters, cascade)
    bank = FilterBank.from_origin(origin)
    figures = {"coding_gain_db": coding_gain(bank, rho), "stopband_energy": stopband_energy(bank)}
    name = "{}{}x{}".format(structure, *bank.analysis.shape)
    return replace(bank, name=name, origin=replace(origin, figures=figures))


def sound(bank: FilterBank) -> FilterBank:
    """The bank, unless rounding has spoiled the reconstruction that its structure promises."""
    if not bank.is_perfect:
        raise InputError(
            "the design is too ill-conditioned for double precision; use shorter filters, more "
            "--starts or another --seed"
        )
    return bank
