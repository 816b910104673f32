from pathlib import Path

import pytest

from fbhw.errors import InputError
from fbhw.files.taps.fcf import read_fcf
from fbhw.files.taps.options import TapOptions

HEADER = """%
% Coefficient Format: {}
% Filter Structure  : Direct-Form FIR
% Filter Length     : 2
{}
Numerator:   \n"""


def filters(text):
    return [taps.tolist() for taps in read_fcf(Path("x.fcf"), text, TapOptions()).analysis]


@pytest.mark.parametrize(
    "text",
    [
        HEADER.format("Decimal", "") + "-0.25   \n 0.5\n\n",
        HEADER.format("Decimal", "") + "-0.5\n1\nDenominator:\n2\n0\n",
        HEADER.format("Hexadecimal", "") + "bfd0000000000000\n3fe0000000000000\n",
        HEADER.format("Hexadecimal", "% Numerator : s16,15 -> [-1 1)") + "e000\n4000\n",
        HEADER.format("Binary", "% Numerator : s4,3 -> [-1 1)") + "1110\n0100\n",
    ],
)
def test_ways_to_write_the_same_filter(text):
    assert filters(text) == [[-0.25, 0.5]]


def test_a_vector_of_filters():
    assert filters("Numerator:\n1\n1\n% next\nNumerator:\n1\n-1\n") == [[1, 1], [1, -1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Numerator:\n1\n1\nDenominator:\n1\n-0.5\n", "line 4 is an IIR filter"),
        ("SOS Matrix:\n1 2 1 1 -0.3 0.2\nScale Values:\n0.2\n", "IIR.*SOS Matrix"),
        ("% Filter Structure : Parallel\nNumerator:\n1\nNumerator:\n1\n", "parallel"),
        ("Lattice:\n0.5\n", "lattice"),
        (HEADER.format("Decimal", "") + "1\n", "1 taps.*'2'"),
        (HEADER.format("Hexadecimal", "") + "0010\n0020\n", "in decimal"),
        ("Numerator:\n1\nNaN\n", "line 3.*NaN"),
        ("Numerator:\n", "empty"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        filters(text)
