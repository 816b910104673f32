"""The descent against Tables 7.1, 7.2 and 3.1 of Chen's thesis."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.fft import dct

import fbhw
from fbhw.budget.digits import approximations

INTDCT = """
p1        1/8       1/8       1/8       0         0         0         0         0         0
u1        -3/8      -1/4      -1/4      -1/4      -1/4      -1/4      0         0         0
p2        1/8       0         0         0         0         0         0         0         0
p3        -5/8      -5/8      -1/2      -1/2      -1/2      -1/2      -1/2      -1/2      0
u2        1         1         1         1         1         1         1         0         0
p4        -5/8      -5/8      -5/8      -5/8      -1/2      -1/2      -1/2      -1/2      0
p5        -1/2      -1/2      -1/2      -1/2      -1/2      -1/2      -1/2      0         0
u3        1         1         1         1         1         1         0         0         0
p6        -5/8      -1/2      -1/2      -1/2      -1/2      -1/2      0         0         0
p7        -13/16    -13/16    -3/4      -3/4      -3/4      -3/4      -3/4      -1/2      0
u4        1         1         1         1         1         1         1         0         0
p8        -1/2      -1/2      -1/2      -1/2      -1/2      -1/2      -1/2      -1/2      0
p9        -1/4      -1/4      -1/4      -1/4      0         0         0         0         0
u5        1/2       1/2       1/2       1/2       1/2       1/2       1/2       0         0
p10       -1/4      -1/4      -1/4      -1/4      -1/4      0         0         0         0
Adds      45        42        40        39        37        36        33        28        24
MSE       8.6e-4    1.7e-3    2.5e-3    3.0e-3    6.0e-3    8.5e-3    1.9e-2    8.4e-2    1.6e-1
CG        8.735     8.680     8.586     8.571     8.334     8.021     7.829     6.936     7.946
"""

BINDCT = """
p1        13/32     13/32     13/32     3/8       3/8       3/8       1/4       1/4       0
u1        11/32     5/16      5/16      5/16      5/16      1/4       1/4       0         0
p2        21/32     21/32     21/32     5/8       5/8       5/8       1/2       1/2       0
u2        15/32     1/2       1/2       1/2       1/2       1/2       1/2       1/2       0
p3        3/16      3/16      3/16      3/16      3/16      3/16      1/8       0         0
u3        3/16      3/16      1/8       1/8       1/8       1/8       0         0         0
p4        13/32     13/32     13/32     13/32     3/8       3/8       3/8       1/4       0
u4        11/16     11/16     11/16     11/16     11/16     5/8       1/2       1/2       0
p5        13/32     13/32     13/32     13/32     13/32     3/8       3/8       1/4       0
Adds      42        40        39        37        36        33        28        24        18
MSE       1.3e-5    3.0e-5    4.0e-5    8.4e-5    1.2e-4    3.3e-4    1.4e-3    4.2e-3    2.9e-2
CG        8.824     8.820     8.819     8.815     8.813     8.795     8.701     8.556     7.920
"""

# Its "Adds" row counts three adders twice.
NORMDCT4 = """
gamma     1/2       1/2       9/16      9/16      9/16      145/256   145/256
beta      17/32     69/128    69/128    69/128    277/512   277/512   4433/8192
alpha     -5/8      -5/8      -5/8      -41/64    -41/64    -41/64    -41/64
MSE       3.1e-5    2.0e-5    1.3e-5    3.4e-7    1.1e-7    2.2e-9    3.2e-10
CG        7.5640    7.5665    7.5690    7.5699    7.5701    7.5701    7.5701
Adds      14        15        16        17        18        19        20
"""


def columns(source, table):
    rows = [line.split() for line in table.strip().splitlines()]
    for number in range(1, len(rows[0])):
        yield pytest.param(source, {row[0]: row[number] for row in rows}, id=f"{source}-C{number}")


@pytest.mark.parametrize(
    ("source", "column"),
    [*columns("intdct", INTDCT), *columns("bindct", BINDCT), *columns("normdct4", NORMDCT4)],
)
def test_every_column_of_the_published_tables(source, column):
    adders = int(column["Adds"]) - 3 * (source == "normdct4")
    design = fbhw.search(source, adders=adders, search="qcd")

    printed = {name: Fraction(text) for name, text in column.items() if name[0].islower()}
    assert design.multipliers == printed
    assert design.adders == adders
    assert float(f"{design.mse:.1e}") == float(column["MSE"])
    # Table 3.1's first three gains differ from the thesis's own formula by up to 0.001 dB.
    slack = 1e-3 if source == "normdct4" and adders <= 13 else 0
    half_a_digit = 0.5 * 10 ** -len(column["CG"].split(".")[1])
    assert design.coding_gain_db == pytest.approx(float(column["CG"]), abs=half_a_digit + slack)


def figures(source, values, rho):
    """MSE and coding gain from their definitions, with SciPy's DCT."""
    fixed = fbhw.open_source(source).schemes[0].with_fixed(values)
    matrix = fbhw.open_bank(fixed).polyphase().coefficients[0]
    size = len(matrix)
    covariance = rho ** np.abs(np.subtract.outer(range(size), range(size)))
    error = dct(np.eye(size), norm="ortho", axis=0) - matrix
    products = np.diag(matrix @ covariance @ matrix.T) * (np.linalg.inv(matrix) ** 2).sum(axis=0)
    return np.trace(error @ covariance @ error.T) / size, -10 * np.log10(products).mean()


@pytest.mark.parametrize("rho", [0.0, 0.6, -0.5])
@pytest.mark.parametrize("objective", ["mse", "coding-gain"])
@pytest.mark.parametrize(("search", "start"), [("qcd", 0), ("qcd-plain", 1)])
def test_each_step_is_the_best_single_digit(search, start, objective, rho):
    real = fbhw.open_source("bindct").schemes[0].multipliers
    ladders = {name: approximations(value) for name, value in real.items()}
    options = {"search": search, "objective": objective, "covariance": fbhw.AR1(rho)}

    def loss(values):
        mse, gain = figures("bindct", values, rho)
        return mse if objective == "mse" else -gain

    values = {name: ladder[start] for name, ladder in ladders.items()}
    for step in range(1, 6):
        moves = [values | {n: ladder[ladder.index(values[n]) + 1]} for n, ladder in ladders.items()]
        design = fbhw.search("bindct", adders=18 + 9 * start + step, **options)
        values = dict(design.multipliers)
        assert values in moves
        assert loss(values) == pytest.approx(min(map(loss, moves)), abs=1e-12)
        assert (design.mse, design.coding_gain_db) == pytest.approx(figures("bindct", values, rho))


def test_the_plain_descent_needs_an_adder_for_each_multiplier():
    with pytest.raises(fbhw.InputError, match="at least 27 adders"):
        fbhw.search("bindct", adders=26, search="qcd-plain")
