"""Signed-digit forms of constants, as in section 7.2 of Chen's thesis."""

from fractions import Fraction
from functools import lru_cache
from random import Random

import numpy as np

from fbhw.arrays import IntArray
from fbhw.network.builder import AdderGraph, Fundamental, odd_part

# No constant is finer than this. It puts the least MSE that a budget can buy near 1e-20.
MAX_FRACTION_BITS = 32


def irreducible_form(number: int) -> list[int]:
    """The thesis's signed powers of two that add up to `number`, largest first.

    From the low end, runs of three ones or more and `11011` are recoded, and a lone `11` stays.
    It truncates differently from canonical signed digits, and now and then has more: five for
    107, which is 128 − 16 − 4 − 1.

    >>> irreducible_form(0b11110111)
    [256, -8, -1]
    """
    digits = []
    sign, rest, place = (1 if number > 0 else -1), abs(number), 1
    while rest:
        if rest & 1:
            digit = -1 if rest & 0b111 == 0b111 or rest & 0b11111 == 0b11011 else 1
            digits.append(sign * digit * place)
            rest -= digit
        rest >>= 1
        place <<= 1
    return digits[::-1]


def minimal_form(number: int, chance: Random | None = None) -> list[int]:
    """The fewest signed powers of two that add up to `number`: canonical, or else any of them.

    >>> minimal_form(107)
    [128, -16, -4, -1]
    """
    digits = []
    while number:
        place = number & -number
        digit = -place if number & 2 * place else place
        is_open = chance and _digit_count(number + digit) == _digit_count(number - digit)
        digits.append(-digit if chance and is_open and chance.random() < 0.5 else digit)
        number -= digits[-1]
    return digits[::-1]


def _digit_count(number: int) -> int:
    return (3 * abs(number) ^ abs(number)).bit_count()


def digit_counts(numbers: IntArray) -> IntArray:
    """The length of each one's `minimal_form`."""
    sizes = np.abs(numbers)
    return np.bitwise_count(3 * sizes ^ sizes).astype(np.int64)


def approximations(value: float) -> list[Fraction]:
    """The n-adder approximations for n = −1, 0, 1, …: zero, then one digit more each.

    >>> [str(fraction) for fraction in approximations(0.7071)[:4]]
    ['0', '1/2', '5/8', '11/16']
    """
    # Rounding at 48 bits keeps a float's last-place error from becoming a run of ones.
    unit = 1 << 48
    partial_sums = [Fraction(0)]
    for digit in irreducible_form(round(value * unit)):
        if abs(digit) << MAX_FRACTION_BITS >= unit:
            partial_sums.append(partial_sums[-1] + Fraction(digit, unit))
    return partial_sums


@lru_cache(maxsize=1 << 14)
def digit_graph(odd: int) -> AdderGraph:
    """A balanced tree over the digits of an odd constant: one adder fewer than it has digits."""
    adders = []
    terms = irreducible_form(odd)
    while len(terms) > 1:
        for first, second in zip(terms[::2], terms[1::2], strict=False):
            unit = (1 if first + second > 0 else -1) << odd_part(first + second)[1]
            adders.append(Fundamental(*sorted((first // unit, second // unit), reverse=True)))
        terms = [sum(terms[start : start + 2]) for start in range(0, len(terms), 2)]
    return tuple(adders)
