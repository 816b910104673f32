from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fbhw
from fbhw.banks.bank import FilterBank
from fbhw.banks.cascade import Block, Cascade, Mix, Step
from fbhw.banks.origin import BankOrigin
from fbhw.lifting.factor.check import keeps_dc, tap_error
from fbhw.lifting.factor.choose import factor
from fbhw.lifting.factor.cost_estimate import largest_constant
from fbhw.lifting.factor.frame_ends import frame_condition
from fbhw.lifting.factor.staged import staged_schemes
from fbhw.lifting.response import response
from fbhw.lifting.retime import without_pure_delays


def bank_of(*stages):
    return FilterBank.from_origin(BankOrigin("test", cascade=Cascade(stages)))


def random_stage(generator, channels, kind):
    basis = np.linalg.qr(generator.normal(size=(channels, channels)))[0]
    basis = basis + 0.1 * generator.uniform(-1, 1, basis.shape)
    dual, rank = np.linalg.inv(basis), generator.integers(1, channels)
    if kind == "step":
        rank = min(rank, channels // 2)
        return Step(basis[:, :rank] @ dual[-rank:], int(generator.integers(-1, 3)))
    return Mix(basis) if kind == "mix" else Block(basis[:, :rank] @ dual[:rank])


@settings(max_examples=30)
@given(
    channels=st.integers(2, 5),
    kinds=st.lists(st.sampled_from(["mix", "block", "step"]), max_size=3),
    seed=st.integers(0, 10**6),
    mode=st.sampled_from(["plain", "unit", "dc"]),
)
def test_any_cascade_is_lifted(channels, kinds, seed, mode):
    generator = np.random.default_rng(seed)
    stages = [random_stage(generator, channels, kind) for kind in ["block", *kinds]]
    if mode == "dc":
        at_dc = Cascade(tuple(stages)).polyphase().coefficients.sum(axis=(0, 2))
        stages.append(Mix(np.linalg.qr(at_dc[:, None], mode="complete")[0].T))
    bank = bank_of(*stages)
    schemes = staged_schemes(bank.origin.cascade, channels, mode == "unit", mode == "dc")
    assert schemes
    for scheme in schemes:
        assert tap_error(scheme, bank) < 1e-8
        assert keeps_dc(scheme) == (mode == "dc")
        assert mode != "unit" or np.ptp(np.abs(scheme.scale)) < 1e-9


def test_blocks_that_cancel_leave_a_block_transform():
    half = np.full((2, 2), 0.5)
    bank = bank_of(Block(half), Block(np.eye(2) - half), Mix(np.array([[1.0, 1], [1, -1]])))
    assert tap_error(factor(bank)[0], bank) < 1e-14


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pu8x24v1", "bo8x24v11"])
def test_a_shipped_design_is_lifted_by_its_stages(name):
    bank = fbhw.open_bank(name)
    schemes = factor(bank)
    assert "stages" in schemes[0].name and all(map(keeps_dc, schemes))
    # Two blocks of 2·4·4 weights, and a 7×7 matrix beside the lowpass's 7.
    assert len(schemes[0].multipliers) <= 2 * 32 + 42 + 7
    assert tap_error(schemes[0], bank) < 1e-12
    assert largest_constant(schemes[0]) < 2
    assert max(map(frame_condition, schemes)) < 20


def test_linear_phase_survives_any_constants():
    for scheme in factor(fbhw.open_bank("lp8x32v2")):
        coarse = {name: Fraction(round(4 * value), 4) for name, value in scheme.multipliers.items()}
        for taps in response(scheme.with_fixed(coarse)):
            np.testing.assert_allclose(np.abs(taps), np.abs(taps[::-1]), atol=1e-13)
        assert keeps_dc(scheme)


def test_the_frame_condition_is_that_of_the_integer_network():
    design = fbhw.search("pu4x8v1", mse=1e-8, structure="stages")
    network, peak = design.network(fbhw.WordFormat(input_bits=24)), 1 << 22
    beats = 2 * response(without_pure_delays(design.scheme)).shape[1] // 4
    columns = network.forward(peak * np.eye(4 * beats, dtype=int)) * np.tile(network.scale, beats)
    assert frame_condition(design.scheme) == pytest.approx(np.linalg.cond(columns), rel=1e-3)
