"""Random schemes and word formats for property tests."""

from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from fbhw.banks.window_lattice import WindowLattice
from fbhw.budget.constants import minimum_graph
from fbhw.lifting.scheme import (
    Butterfly,
    Delay,
    Double,
    Lift,
    LiftingScheme,
    Negate,
    Permute,
    Tap,
    Term,
)
from fbhw.network.lower import lower
from fbhw.network.words import WordFormat

seeds = st.integers(0, 2**32 - 1)
constants = st.builds(Fraction, st.integers(-90, 90), st.sampled_from([1, 2, 4, 64, 128]))
word_formats = st.builds(
    WordFormat,
    input_bits=st.sampled_from([1, 2, 5, 8, 16, 31, 32]),
    signed=st.booleans(),
    guard_bits=st.sampled_from([0, 0, 1, 3]),
    rounding=st.sampled_from(["nearest", "floor"]),
)


@st.composite
def schemes(draw, families=("block", "bank", "ladder", "symmetric")):
    """Block transforms, M-channel banks, and two-channel banks both symmetric and not."""
    family = draw(st.sampled_from(families))
    channels = draw(st.integers(2, 4)) if family in ("block", "bank") else 2
    delays = st.just(0) if family == "block" else st.integers(-2, 2)
    kinds = ["lift"] * 4 + ["negate"]
    kinds += ["butterfly", "permute", "double"] * (family in ("block", "bank"))
    kinds += ["delay"] * (family == "bank")
    steps = []
    for _ in range(draw(st.integers(1, 6))):
        order = draw(st.permutations(range(channels)))
        target, kind = order[0], draw(st.sampled_from(kinds))
        if kind != "lift":
            others = {
                "negate": Negate(target),
                "butterfly": Butterfly(target, order[1]),
                "permute": Permute(tuple(order)),
                "double": Double(target),
                "delay": Delay(target),
            }
            steps.append(others[kind])
            continue
        taps = st.builds(Tap, st.sampled_from(order[1:]), delays, st.sampled_from([1, -1]))
        sums = st.lists(taps, min_size=1, max_size=2).map(tuple)
        if family == "symmetric":
            sums = st.sampled_from(
                [(Tap(1 - target, d), Tap(1 - target, 1 - 2 * target - d)) for d in (0, 2, 3)]
            )
        steps.append(
            Lift(
                target,
                tuple(draw(st.lists(st.builds(Term, constants, sums), min_size=1, max_size=2))),
            )
        )
    return LiftingScheme(name=family, steps=tuple(steps), multipliers={}, scale=(1.0,) * channels)


def network_of(scheme, words=None):
    return lower(scheme, words or WordFormat(), minimum_graph, scheme.name)


def random_frame(graph, seed, most_beats=9):
    """Samples within the graph's input ranges, half of them at full scale."""
    chance, channels = np.random.default_rng(seed), len(graph.input_ranges)
    length = int(chance.integers(1, most_beats + 1)) * channels
    length -= int(chance.integers(2)) if graph.lanes else 0
    frame = []
    for place in range(length):
        span = graph.input_ranges[place % channels]
        inside = span.low + (span.high - span.low) * int(chance.integers(1 << 30)) // (1 << 30)
        frame.append([span.low, span.high, inside, inside][chance.integers(4)])
    return frame


@st.composite
def window_lattices(draw, channels=(2, 3, 4, 5, 6, 8, 9, 10, 12), regular=False):
    """A lattice and its angles, of which some are right angles or zero."""
    count, overlap = draw(st.sampled_from(channels)), draw(st.integers(1, 4))
    generator = np.random.default_rng(draw(st.integers(0, 999)))
    angles = generator.uniform(-np.pi, np.pi, (count // 2, overlap))
    square = generator.random(angles.shape) < 0.2
    angles[square] = np.rint(angles[square] / (np.pi / 2)) * np.pi / 2
    if regular:
        lattice = WindowLattice.centred(count, overlap)
        angles[:, -1] += lattice.regular_totals - angles.sum(axis=1)
        return lattice, angles
    middle, sign = draw(st.integers(0, overlap - 1)), draw(st.sampled_from([1.0, -1.0]))
    return WindowLattice(count, overlap, middle, sign), angles
