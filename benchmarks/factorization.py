"""Time and accuracy of factoring every wavelet of PyWavelets, and random banks."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
import pywt

from benchmarks.measuring import timed
from benchmarks.tables import Row, scientific, table
from fbhw import FilterBank, InputError, LaurentMatrix, LiftingScheme, open_bank
from fbhw.lifting.factor.check import tap_error
from fbhw.lifting.factor.choose import factor, factor_without_dc_leakage
from fbhw.lifting.factor.cost_estimate import largest_constant

Method = Callable[[FilterBank], list[LiftingScheme]]

SIZES, SEEDS = range(2, 9), range(5)


def worst_cases() -> Iterator[str]:
    yield table([*_wavelet_rows(), *_random_rows()])


def _wavelet_rows() -> Iterator[Row]:
    names = [name for name in pywt.wavelist(kind="discrete") if name != "dmey"]
    for kind, orthogonal in ("orthogonal", True), ("other", False):
        banks = [open_bank(name) for name in names if pywt.Wavelet(name).orthogonal == orthogonal]
        yield _row(f"{kind} wavelets", banks)
        yield _row("the same, orthonormal", banks, partial(factor, orthonormal=True))
        yield _row("the same, without DC leakage", banks, factor_without_dc_leakage)


def _random_rows() -> Iterator[Row]:
    def cases() -> Iterator[tuple[np.random.Generator, int]]:
        return ((np.random.default_rng((size, seed)), size) for size, seed in product(SIZES, SEEDS))

    sizes = f"M = {SIZES[0]}…{SIZES[-1]}"
    for degree in 4, 12:
        banks = [_random_paraunitary(rng, size, degree) for rng, size in cases()]
        yield _row(f"paraunitary, {sizes}, degree {degree}", banks)
    for each in 2, 4:
        banks = [_random_lifts(rng, size, each * size) for rng, size in cases()]
        yield _row(f"products of {each}·M lifts, {sizes}", banks)


def _row(title: str, banks: Sequence[FilterBank], method: Method = factor) -> Row:
    times, errors, constants = [], [], []
    for bank in banks:
        try:
            schemes, seconds = timed(partial(method, bank))
        except InputError:
            continue
        times.append(seconds)
        errors += [tap_error(scheme, bank) for scheme in schemes]
        constants += [largest_constant(scheme) for scheme in schemes]
    return {
        "banks": title,
        "factored": f"{len(times)} of {len(banks)}",
        "tap error": scientific(max(errors), 1),
        "largest constant": f"{max(constants):.2f}",
        "seconds": f"{max(times):.2f}",
    }


def _random_paraunitary(rng: np.random.Generator, size: int, degree: int) -> FilterBank:
    matrix = LaurentMatrix.constant(np.linalg.qr(rng.normal(size=(size, size)))[0])
    for direction in rng.normal(size=(degree, size)):
        projector = np.outer(direction, direction) / (direction @ direction)
        matrix = LaurentMatrix(np.array([np.eye(size) - projector, projector])) @ matrix
    return FilterBank.from_polyphase(matrix)


def _random_lifts(rng: np.random.Generator, size: int, steps: int) -> FilterBank:
    """Each step has one to three taps between −1 and 1."""
    identity = matrix = LaurentMatrix.identity(size)
    for _ in range(steps):
        target, source = rng.choice(size, 2, replace=False)
        terms = np.zeros((rng.integers(1, 4), size, size))
        terms[:, target, source] = rng.uniform(-1, 1, len(terms))
        matrix = ((identity + LaurentMatrix(terms, int(rng.integers(-1, 1)))) @ matrix).trimmed()
    return FilterBank.from_polyphase(matrix)
