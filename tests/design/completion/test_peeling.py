import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import ortho_group

from fbhw.banks import metrics
from fbhw.banks.bank import FilterBank, kernels_of
from fbhw.banks.cascade import Block, Cascade, Mix
from fbhw.banks.origin import BankOrigin
from fbhw.design.autodiff import Variable, value_and_gradient
from fbhw.design.completion.family import completion_loss, structure_of
from fbhw.design.completion.released import Released
from fbhw.design.stages import analysis_of, cascade_of


def lossless_filter(generator, channels, order, symmetric=False):
    """The first filter of a random paraunitary bank."""
    stages, half = [Mix(ortho_group.rvs(channels, random_state=generator))], channels // 2
    if symmetric:
        identity = np.eye(half)
        stages = [Mix(np.block([[identity, identity[::-1]], [identity, -identity[::-1]]]) / 2**0.5)]
    for _ in range(order):
        span = ortho_group.rvs(channels, random_state=generator)[:, :half]
        if symmetric:
            span = np.vstack([np.eye(half), ortho_group.rvs(half, random_state=generator)]) / 2**0.5
        stages.append(Block(span @ span.T))
    return kernels_of(Cascade(tuple(stages)).polyphase())[0]


def random_completion(generator, taps, channels, length, form):
    structure = structure_of(taps, channels, length, form, None)
    point = structure.start(generator, 1)
    stages = structure.stages(Variable(point + 0.1 * generator.normal(size=len(point))))
    bank = FilterBank.from_origin(BankOrigin("test", cascade=cascade_of(stages)))
    lowpass = bank.analysis[0]
    assert lowpass[np.abs(lowpass) > 1e-10] == pytest.approx(taps / np.linalg.norm(taps), abs=1e-10)
    assert bank.reconstruction_error < 1e-8
    return bank


@settings(max_examples=25)
@given(st.integers(3, 6), st.integers(1, 3), st.integers(0, 2), st.booleans(), st.integers(0, 99))
def test_any_parameters_give_a_paraunitary_bank_with_the_lowpass(channels, order, extra, one, seed):
    generator, length = np.random.default_rng(seed), channels * (order + extra + 1)
    taps, form = lossless_filter(generator, channels, order), "degree-one" if one else "order-one"
    bank = random_completion(generator, taps, channels, length, form)
    assert metrics.is_orthonormal(bank)
    if not extra:
        ranks = [1 if one else (channels + block % 2) // 2 for block in range(order)]
        assert metrics.mcmillan_degree(bank) == sum(ranks)


@settings(max_examples=15)
@given(st.sampled_from([6, 8]), st.integers(1, 3), st.integers(0, 2), st.integers(0, 99))
def test_any_parameters_keep_linear_phase(channels, order, extra, seed):
    generator, length = np.random.default_rng(seed), channels * (order + extra + 1)
    taps = lossless_filter(generator, channels, order, symmetric=True)
    bank = random_completion(generator, taps, channels, length, "linear-phase")
    assert metrics.is_orthonormal(bank)
    assert metrics.symmetries(bank) == ("symmetric", "antisymmetric") * (channels // 2)


@settings(max_examples=25)
@given(st.integers(2, 5), st.integers(2, 9), st.integers(0, 3), st.integers(0, 99))
def test_any_parameters_give_a_biorthogonal_bank_without_dc_leakage(channels, count, extra, seed):
    generator, length = np.random.default_rng(seed), count + -count % channels + extra * channels
    taps = generator.normal(size=count) + 0.5
    bank = random_completion(generator, taps, channels, length, "biorthogonal")
    assert metrics.dc_leakage(bank) < 1e-9


@pytest.mark.parametrize("form", ["order-one", "linear-phase", "biorthogonal"])
def test_gradients_match_differences(form):
    generator = np.random.default_rng(0)
    structure = structure_of(lossless_filter(generator, 6, 2, symmetric=True), 6, 30, form, None)

    def loss(point):
        return completion_loss(structure, 0.5, 0.95, point)

    point = structure.start(generator, 1)
    step = 1e-7 * generator.normal(size=len(point))
    change = (loss(Variable(point + step)).value - loss(Variable(point - step)).value) / 2
    assert value_and_gradient(loss, point)[1] @ step == pytest.approx(change, rel=1e-4)


def test_refitting_removes_what_peeling_a_long_filter_magnifies():
    generator, taps = np.random.default_rng(0), pywt.upcoef("a", [1], "coif5", 2)
    structure = structure_of(taps, 4, len(taps), "degree-one", None)
    stages = structure.stages(Variable(structure.start(generator, 1)))
    assert np.abs(analysis_of(stages).value[0] - taps).max() > 1e-13
    fitted = Released(4, structure.ranks, regular=False).fitted(cascade_of(stages), taps)
    assert np.abs(kernels_of(fitted.polyphase())[0] - taps).max() < 1e-14
