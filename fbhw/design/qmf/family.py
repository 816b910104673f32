"""The nearly orthogonal family."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fbhw.banks.bank import FilterBank
from fbhw.banks.limits import filter_taps, real_array
from fbhw.banks.origin import BankOrigin
from fbhw.design.optimiser import DesignInterrupted
from fbhw.design.qmf.minimax import MirrorProblem
from fbhw.design.qmf.tree import MAX_TREE_LEVELS, tree_errors
from fbhw.design.request import require_between
from fbhw.errors import InputError, require_whole
from fbhw.progress import tracked

MAX_QMF_TAPS = 256
_STARTS = 12
# Least squares already ranks the minima as minimax does, so only the best few go on.
_REFINED = 3


def nearly_orthogonal(zeros: int, half_order: int, *, levels: int = 5) -> FilterBank:
    """Design the quadrature mirror bank of M + 2L + 1 symmetric taps that errs least.

    M, which is odd, is the number of `zeros` of its lowpass at π, and L the `half_order` of the
    other factor. The origin's figures hold the errors of trees of 1 to `levels` levels.

    >>> bank = nearly_orthogonal(7, 5)
    >>> bank.analysis.shape, f"{bank.origin.figures['reconstruction_errors'][0]:.2e}"
    ((2, 18), '1.78e-04')
    """
    _require_sizes(zeros, half_order)
    require_between(levels, "levels", 1, MAX_TREE_LEVELS)
    problem = MirrorProblem(zeros, half_order)
    found = [np.zeros(half_order)]

    def best() -> FilterBank:
        lowpass = problem.lowpass(min(found, key=problem.peak))
        bank = quadrature_mirror_bank(lowpass, f"qmf{len(lowpass)}-{zeros}")
        errors = tree_errors(bank, levels)
        origin = BankOrigin(
            "nearly-orthogonal",
            {"zeros": zeros, "half_order": half_order, "levels": levels},
            figures={
                "reconstruction_errors": [each.reconstruction for each in errors],
                "aliasing_errors": [each.aliasing for each in errors],
            },
            direct=True,
        )
        return replace(bank, origin=origin)

    try:
        for start in tracked(problem.starts(_STARTS) if half_order else [], "least squares"):
            found.append(problem.least_squares(start))
        for start in tracked(sorted(found[1:], key=problem.peak)[:_REFINED], "minimax"):
            found.append(problem.minimax(start))
    except KeyboardInterrupt:
        raise DesignInterrupted(best()) from None
    return best()


def quadrature_mirror_bank(lowpass: ArrayLike, name: str = "qmf") -> FilterBank:
    """The analysis G(z), G(−z) and the synthesis G(z), −G(−z), for a lowpass with gain √2."""
    taps = filter_taps(real_array(lowpass, "the lowpass").ravel(), "the lowpass")
    highpass = taps * (-1.0) ** np.arange(len(taps))
    return FilterBank(name, np.array([taps, highpass]), np.array([taps, -highpass]))


def _require_sizes(zeros: int, half_order: int) -> None:
    require_whole(zeros, "zeros")
    require_whole(half_order, "half_order")
    if zeros < 1 or zeros % 2 == 0:
        nearest = f"{zeros - 1} or {zeros + 1}" if zeros > 1 else "1"
        raise InputError(
            f"a symmetric lowpass of even length has an odd number of zeros at π, not {zeros}; "
            f"use --zeros {nearest}"
        )
    if half_order < 0:
        raise InputError(f"the half-order is {half_order}; give 0 or more")
    if (taps := zeros + 2 * half_order + 1) > MAX_QMF_TAPS:
        raise InputError(
            f"the filters would have {taps} taps, and the most is {MAX_QMF_TAPS}; "
            "lower --zeros or --half-order"
        )
