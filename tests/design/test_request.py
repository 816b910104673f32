import numpy as np
import pytest

import fbhw
from fbhw import InputError, design
from fbhw.design.blocks import sound
from fbhw.design.shifts.structures import SymmetricSteps

DB2 = fbhw.open_bank("db2")
LONG = fbhw.FilterBank("long", np.eye(2, 4096), np.eye(2, 4096))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: design.paraunitary(65, 130), "from 2 to 64"),
        (lambda: design.paraunitary(8, 520), "longest have 512"),
        (lambda: design.paraunitary(4, 8, starts=10_001), "starts .* to 10,000"),
        (lambda: design.paraunitary(64, 512, starts=10_000), "starts .* to 1,832"),
        (lambda: design.paraunitary(4, 8, jobs=257), "jobs .* to 256"),
        (lambda: design.paraunitary(4, 8, rho="high"), "rho is high"),
        (lambda: design.b_spline(2, 16), "0 to 15"),
        (lambda: design.complete([1, np.nan], 2), "entry 1 of the lowpass is NaN"),
        (lambda: design.complete([0, 0], 2), "all zeros"),
        (lambda: design.complete([1, 2, 1], 2, ranks=1), "list of whole numbers"),
        (lambda: design.complete(DB2.analysis[0], 2, ranks=[5]), "ranks from 1 to 1"),
        (lambda: design.complete(DB2.analysis[0], 2, starts=0), "starts is 0"),
        (lambda: design.shift_invariant("paraunitary", 130), "--length 128"),
        (lambda: design.shift_invariant("exact", levels=9), "1 to 8"),
        (lambda: design.shift_invariant("exact", tolerance="low"), "tolerance is low"),
        (lambda: design.shift_invariant("exact", channels=2.0), "whole number"),
        (lambda: design.nearly_orthogonal(3, 2, levels=11), "from 1 to 10"),
        (lambda: design.tree_errors(LONG, 10), "too long for 10 levels; give at most 6"),
        (lambda: design.tree_errors("db2", 1), "fbhw.FilterBank"),
        (lambda: design.group_delay_spread("db2"), "fbhw.FilterBank"),
        (lambda: design.energy_variation(DB2, "abc"), "signal isn't a list of numbers"),
        (lambda: sound(fbhw.open_bank("dmey")), "ill-conditioned"),
    ],
)
def test_a_request_past_a_limit_or_of_the_wrong_kind(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_longest_symmetric_pair_starts_from_a_bank_that_reconstructs():
    structure = SymmetricSteps(127 // 2)
    cascade = structure.cascade(structure.start(np.random.default_rng(0), 0))
    assert fbhw.FilterBank.from_origin(fbhw.BankOrigin("start", cascade=cascade)).is_perfect


def test_the_gain_of_a_deep_tree_of_long_filters_nears_that_of_ideal_octaves():
    rho, edges = 0.95, np.append(0, np.pi / 2.0 ** np.arange(8, -1, -1))
    powers = np.diff(2 / np.pi * np.arctan((1 + rho) / (1 - rho) * np.tan(edges / 2)))
    shares = np.diff(edges) / np.pi
    ideal = -10 * shares @ np.log10(powers / shares)
    assert ideal - 0.05 < design.tree_coding_gain(fbhw.open_bank("db38"), 8) < ideal
