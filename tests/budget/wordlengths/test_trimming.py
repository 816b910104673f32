import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from fbhw.budget.wordlengths.ledger import Ledger
from fbhw.budget.wordlengths.trimming import Trimming, trim
from fbhw.bundle.core_settings import CoreSettings
from fbhw.lifting.scheme import LiftingScheme, lift
from fbhw.network.model import run
from fbhw.network.truncation.cuts import UNCUT, Cut, truncated
from fbhw.network.truncation.noise import NoiseModel
from fbhw.network.truncation.sums import sums_of
from rtl_gen.schedule.area import estimator
from tests.strategies import network_of, schemes, seeds
from tests.tiers import given_in_tiers

ESTIMATE = estimator(CoreSettings(adders_per_stage=1))
STEPS = lift(1, Fraction(5, 16), 0), lift(0, Fraction(-1, 8), 1)
GRAPH = network_of(
    LiftingScheme(name="two", steps=STEPS, multipliers={}, scale=(1, 1))
).forward_graph
REAL = np.array([[1, -1 / 8], [0, 1]]) @ np.array([[1, 0], [5 / 16, 1]])
SAMPLES = np.random.default_rng(1).integers(-128, 128, (20_000, 2))


def noise_of(graph, fraction_bits, samples=SAMPLES, input_bits=0):
    outputs = np.ldexp(run(graph, samples), np.negative(fraction_bits))
    return ((outputs - np.ldexp(samples, -input_bits) @ REAL.T) ** 2).mean(axis=0).sum()


@given_in_tiers(schemes(), seeds, examples=(8, 80))
def test_the_ledger_after_changes_and_undoing_is_that_of_a_fresh_start(scheme, seed):
    sums, chance = sums_of(network_of(scheme).forward_graph, reversible=False), random.Random(seed)
    model, stages = NoiseModel(sums, scheme.scale), list(range(len(sums.words)))
    kept, fresh = (Ledger(sums, model, [0] * scheme.channels, stages, len(stages)) for _ in "ab")
    for _ in range(40):
        reads = chance.choices(range(len(sums.reads)), k=2)
        kept.change((read, Cut(chance.randint(-4, 3), chance.random() < 0.5)) for read in reads)
        if chance.random() < 0.4:
            kept.undo()
    fresh.reset(kept.cuts)
    assert (kept.cost, kept.taken) == (fresh.cost, fresh.taken)
    assert kept.noise == pytest.approx(fresh.noise, rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("allowance", [0.02, pytest.param(0.3, marks=pytest.mark.slow)])
def test_the_annealer_is_as_cheap_as_the_best_of_all_cuts_of_the_products(allowance):
    sums = sums_of(GRAPH, reversible=True)
    free = [n for n, read in enumerate(sums.reads) if n not in sums.whole and read.shift <= 0]
    options = [Cut(at, nearest) for at in range(-1, 5) for nearest in (False, True)]
    graphs = set()
    for chosen in product(options, repeat=len(free)):
        cuts = dict(zip(free, chosen, strict=True))
        every = [cuts.get(number, UNCUT) for number in range(len(sums.reads))]
        graphs.add(truncated(sums, every, GRAPH.input_ranges, [0, 0])[:2])
    passing = [g for g, bits in graphs if noise_of(g, bits, SAMPLES[:2000]) <= 0.95 * allowance]
    passing = sorted(passing, key=lambda graph: sum(span.width for span in graph.ranges))[:40]

    found = trim(Trimming(graph=GRAPH, weights=[1, 1], reversible=True), allowance, ESTIMATE, 2000)
    assert noise_of(found.graph, found.fraction_bits) <= 1.05 * allowance
    assert found.area.cost <= min(ESTIMATE(graph).area.cost for graph in passing)


def test_fixed_outputs_of_finer_inputs_are_rounded_once():
    """Rounding to nearest leaves each output an error of variance 1/12."""
    task = Trimming(graph=GRAPH, weights=[1, 1], fixed_outputs=True, input_fraction_bits=[3, 3])
    found = trim(task, 0.01, ESTIMATE, 1000, beyond_least=True)
    assert found.fraction_bits == (0, 0)
    assert 0.98 * 2 / 12 < noise_of(found.graph, (0, 0), input_bits=3) < 2 / 12 + 0.015
