"""Time and accuracy of factoring every wavelet of PyWavelets, and random banks.

Usage: python benchmarks/factorization.py [--each] [--seeds N]
"""

import argparse
import time
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
import pywt

from fbhw.banks.bank import FilterBank
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.named import named_bank
from fbhw.errors import InputError
from fbhw.lifting.factor import factor, factor_without_dc_leakage, largest_constant, tap_error
from fbhw.lifting.scheme import LiftingScheme

Method = Callable[[FilterBank], list[LiftingScheme]]


def random_paraunitary(rng: np.random.Generator, size: int, degree: int) -> FilterBank:
    matrix = LaurentMatrix.constant(np.linalg.qr(rng.normal(size=(size, size)))[0])
    for direction in rng.normal(size=(degree, size)):
        projector = np.outer(direction, direction) / (direction @ direction)
        matrix = LaurentMatrix(np.array([np.eye(size) - projector, projector])) @ matrix
    return FilterBank.from_polyphase(matrix)


def random_lifts(rng: np.random.Generator, size: int, steps: int) -> FilterBank:
    """Each step has one to three taps between −1 and 1."""
    identity = matrix = LaurentMatrix.identity(size)
    for _ in range(steps):
        target, source = rng.choice(size, 2, replace=False)
        terms = np.zeros((rng.integers(1, 4), size, size))
        terms[:, target, source] = rng.uniform(-1, 1, len(terms))
        matrix = ((identity + LaurentMatrix(terms, int(rng.integers(-1, 1)))) @ matrix).trimmed()
    return FilterBank.from_polyphase(matrix)


def report(label: str, banks: Iterable[FilterBank], method: Method = factor) -> None:
    """One row of worst cases, over every scheme returned."""
    tried = done = 0
    seconds = error = constant = 0.0
    for bank in banks:
        tried, start = tried + 1, time.perf_counter()
        try:
            schemes = method(bank)
        except InputError:
            continue
        done, seconds = done + 1, max(seconds, time.perf_counter() - start)
        error = max(error, *(tap_error(scheme, bank) for scheme in schemes))
        constant = max(constant, *map(largest_constant, schemes))
    print(f"| {label} | {done} of {tried} | {error:.0e} | {constant:.2f} | {seconds:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--each", action="store_true", help="a row for each wavelet")
    parser.add_argument("--seeds", type=int, default=5, help="random banks of each size")
    options = parser.parse_args()

    names = [name for name in pywt.wavelist(kind="discrete") if name != "dmey"]
    print("| banks | factored | tap error | largest constant | seconds |")
    print("| --- | --- | --- | --- | --- |")
    for name in names if options.each else []:
        report(name, [named_bank(name)])
    for kind, orthogonal in ("orthogonal", True), ("other", False):
        banks = [named_bank(name) for name in names if pywt.Wavelet(name).orthogonal == orthogonal]
        report(f"{kind} wavelets", banks)
        report("the same, orthonormal", banks, partial(factor, orthonormal=True))
        report("the same, without DC leakage", banks, factor_without_dc_leakage)

    cases = [(size, seed) for size in range(2, 9) for seed in range(options.seeds)]
    for degree in 4, 12:
        made = (random_paraunitary(np.random.default_rng(case), case[0], degree) for case in cases)
        report(f"paraunitary, M = 2…8, degree {degree}", made)
    for each in 2, 4:
        made = (random_lifts(np.random.default_rng(c), c[0], each * c[0]) for c in cases)
        report(f"products of {each}·M lifts, M = 2…8", made)


if __name__ == "__main__":
    main()
