"""The network with which a source codes losslessly."""

from contextlib import suppress
from fractions import Fraction

import numpy as np

from fbhw.banks.bank import FilterBank
from fbhw.budget.design import Design
from fbhw.budget.options import SearchOptions
from fbhw.budget.search import find_design
from fbhw.catalogue import open_source
from fbhw.coding.cores import one_pass
from fbhw.errors import InputError, NotReversibleError
from fbhw.network.image import ImageNetwork
from fbhw.network.network import ShiftAddNetwork
from fbhw.packets.stage import NetworkStage, open_stage
from fbhw.transforms import TransformLike, open_transform

_LARGEST_DENOMINATOR = 1 << 16


def lossless_stage(source: TransformLike) -> NetworkStage:
    """A reversible network as it is, or the exact network of a dyadic source such as `cdf53`."""
    transform = open_transform(source)
    if isinstance(transform, FilterBank) and _has_rational_taps(transform):
        assert not isinstance(source, Design | ShiftAddNetwork)
        with suppress(InputError):
            transform = find_design(open_source(source), SearchOptions()).network()
    if isinstance(transform, FilterBank):
        raise NotReversibleError(
            f"{transform.name} has real multipliers, and a lossless stream needs a network; give "
            "a bundle, or reduce it with --adders or --mse"
        )
    require_reversible(transform)
    stage = open_stage(transform)
    assert isinstance(stage, NetworkStage)
    return stage


def require_reversible(model: ShiftAddNetwork | ImageNetwork) -> None:
    if not model.reversible:
        options = "--direct, --irreversible" + ", --output-bits" * isinstance(model, ImageNetwork)
        raise NotReversibleError(
            f"{one_pass(model).name} isn't reversible, and a lossless stream needs a reversible "
            f"network; build it without {options} or --unit-scale"
        )


def _has_rational_taps(bank: FilterBank) -> bool:
    """But for each filter's gain. It spares factoring a bank that can't be dyadic."""
    if not bank.is_perfect:
        return False
    taps = bank.analysis / np.abs(bank.analysis).max(axis=1, keepdims=True)
    return all(
        abs(Fraction(tap).limit_denominator(_LARGEST_DENOMINATOR) - tap) < 1e-13
        for tap in taps.flat
    )
