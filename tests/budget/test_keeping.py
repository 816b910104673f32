"""Linear phase and regularity, measured on the integer network's own impulse responses."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import strategies as st

import fbhw
from fbhw.banks.cascade import Block, Cascade, Mix
from fbhw.budget.front import Front
from fbhw.design import biorthogonal, paraunitary
from fbhw.network.model import run
from tests.tiers import given_in_tiers, slow

HUGE = 1 << 200
DESIGNS = {
    "even pair": lambda: biorthogonal(2, 8, linear_phase=True, starts=1),
    "four even": lambda: biorthogonal(4, 12, linear_phase=True, starts=1),
    "six even": lambda: biorthogonal(6, 18, linear_phase=True, starts=1),
    "three": lambda: paraunitary(3, 9, regularity=2, starts=2),
    "four": lambda: paraunitary(4, 12, regularity=2, starts=2),
    "four's taps": lambda: replace(paraunitary(4, 12, regularity=2, starts=2), origin=None),
    "four, even": lambda: paraunitary(4, 16, regularity=2, linear_phase=True, starts=2),
}


@cache
def opened(name):
    if name in DESIGNS:
        return fbhw.open_source(DESIGNS[name]())
    return fbhw.open_source(name.removesuffix(" direct"), direct=name.endswith(" direct"))


def filters(design):
    """In whole numbers. An impulse this large leaves nothing to round."""
    graph, channels = design.network().forward_graph, design.network().channels
    beats = 2 * sum(graph.reach) + 3
    impulses = np.eye(beats * channels, dtype=int).astype(object) * HUGE**4
    responses = run(graph, impulses)[:, beats // 2 * channels :][:, :channels].T
    return [np.trim_zeros(row) for row in responses]


def is_mirrored(taps):
    return list(taps) in (list(taps[::-1]), list(-taps[::-1]))


def moment(taps, order):
    return sum(n**order * tap for n, tap in enumerate(taps))


def designs(name, keep, goal=1e-6):
    """At several budgets, up to the one that reaches the goal."""
    last = fbhw.search(opened(name), mse=goal, search="qcd", keep=keep)
    found = Front(opened(name), fbhw.SearchOptions(keep=keep), last.adders)
    budgets = {*range(last.adders, 0, -1 - last.adders // 8)}
    return [last, *filter(None, map(found.within, budgets))]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("si10", "si97", "bior3.3", "rbio1.5", "even pair", "four even", "qmf18-7", "dct4"),
        *("si3x56", "six even", "lot8", "lp8x32v2", "bior6.8"),
    ],
)
def test_linear_phase_is_exact_at_every_budget(name):
    for design in designs(name, "linear-phase"):
        assert all(map(is_mirrored, filters(design)))
        assert design.network().reversible == bool(opened(name).schemes)


def test_without_the_option_it_is_lost():
    assert not all(map(is_mirrored, filters(fbhw.search("si10", mse=1e-3))))
    assert any(moment(taps, 0) for taps in filters(fbhw.search("db4", mse=1e-5))[1:])


@pytest.mark.parametrize(
    "name",
    [
        *("db3", "cdf97", "bo4x8v12", "db4 direct"),
        *map(
            slow,
            (
                "four",
                "four's taps",
                "sym6",
                "coif2",
                "bior5.5",
                "pu8x24v2",
                "bo8x16v12",
                "lp8x32v2",
            ),
        ),
    ],
)
def test_two_moments_vanish_exactly_at_every_budget(name):
    for design in designs(name, "regularity"):
        assert not any(moment(taps, order) for taps in filters(design)[1:] for order in (0, 1))


@pytest.mark.parametrize(
    "name", ["cdf97", "bior5.5", "bior3.3", "four, even", "qmf18-7", slow("lp8x32v2")]
)
def test_both_can_be_kept_at_once(name):
    for design in designs(name, ["regularity", "linear-phase"]):
        low, *others = filters(design)
        assert all(map(is_mirrored, [low, *others]))
        assert not any(moment(taps, order) for taps in others for order in (0, 1))


def test_three_channels_have_no_dyadic_zero_so_the_ramp_is_held_small():
    for design in designs("three", "regularity"):
        rows = zip(filters(design)[1:], design.network().scale[1:], strict=True)
        for taps, scale in rows:
            assert moment(taps, 0) == 0
            assert abs(moment(taps, 1) / HUGE**4 * scale) <= 2e-4


@pytest.mark.parametrize("name", ["three", slow("four"), slow("pu8x24v2")])
def test_regularity_costs_at_most_15_percent(name):
    plain, kept = (fbhw.search(opened(name), mse=1e-5, keep=keep) for keep in ((), "regularity"))
    assert kept.adders <= 1.15 * plain.adders


@given_in_tiers(
    st.sampled_from([2, 4, 6]), st.integers(1, 3), st.integers(0, 10**6), examples=(3, 15)
)
def test_any_linear_phase_lattice_stays_symmetric(channels, blocks, seed):
    chance, half = np.random.default_rng(seed), channels // 2
    identity = np.eye(half)

    def mixer():
        return np.linalg.qr(chance.normal(size=(half, half)))[0] * chance.uniform(0.6, 1.6, half)

    fold = np.block([[identity, identity[::-1]], [identity, -identity[::-1]]]) / 2**0.5
    couplings = [mixer() for _ in range(blocks)]
    stages = [Block(np.block([[identity, np.linalg.inv(v)], [v, identity]]) / 2) for v in couplings]
    bank = fbhw.FilterBank.from_polyphase(Cascade((Mix(fold), *stages)).polyphase())
    design = fbhw.search(bank, mse=1e-4, search="qcd", keep="linear-phase")
    assert all(map(is_mirrored, filters(design)))
    samples = chance.integers(-128, 128, (3, 10 * channels))
    assert np.array_equal(design.network().inverse(design.network().forward(samples)), samples)


@pytest.mark.parametrize(
    ("source", "reading", "options", "message"),
    [
        ("db2", {}, {"keep": "linear-phase"}, "no linear phase to keep: filter 0"),
        ("db2", {"direct": True}, {"keep": "linear-phase"}, "no linear phase to keep"),
        ("cmfb3", {}, {"keep": "regularity"}, "itself leaks DC.*drop --keep regularity"),
        ("dct8", {"orthonormal": True}, {"keep": "regularity"}, "a power of two"),
        ("cdf97", {"orthonormal": True}, {"keep": "linear-phase"}, "drop --orthonormal"),
        ("si97", {}, {"keep": "linear-phase", "structure": "stages"}, "use symmetric"),
        ("haar", {}, {"keep": "symmetry"}, "use linear-phase or regularity"),
        ("haar", {}, {"keep": None}, "None can't be kept"),
    ],
)
def test_what_cannot_be_kept_is_refused_by_name(source, reading, options, message):
    with pytest.raises(fbhw.InputError, match=message):
        fbhw.search(fbhw.open_source(source, **reading), adders=40, **options)
