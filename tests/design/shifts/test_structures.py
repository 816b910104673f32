import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fbhw.banks import metrics
from fbhw.banks.bank import FilterBank
from fbhw.banks.origin import BankOrigin
from fbhw.banks.smoothness import regularity
from fbhw.design.autodiff import Variable, value_and_gradient
from fbhw.design.lattice import Lattice
from fbhw.design.shifts.exact import PairedTaps
from fbhw.design.shifts.loss import ShiftLoss
from fbhw.design.shifts.structures import (
    LinearPhasePair,
    LinearPhaseTriple,
    MirrorImage,
    SymmetricSteps,
)

EVEN, ODD = "symmetric", "antisymmetric"
CASES = [
    (SymmetricSteps(4), (9, 7), (EVEN, EVEN)),
    (SymmetricSteps(3), (7, 5), (EVEN, EVEN)),
    (LinearPhasePair(4), (10, 10), (EVEN, ODD)),
    (MirrorImage(LinearPhaseTriple(4)), (56, 53, 56), (EVEN, EVEN, ODD)),
    (MirrorImage(Lattice(3, (1, 2), (1, 1), True, False)), (20, 17, 20), ("none",) * 3),
]


def random_point(structure, seed):
    generator = np.random.default_rng(seed)
    start = structure.start(generator, 1)
    return start + 0.2 * generator.normal(size=len(start))


@pytest.mark.parametrize(("structure", "lengths", "symmetries"), CASES)
@settings(max_examples=8)
@given(seed=st.integers(0, 999))
def test_properties_hold_for_any_parameters(structure, lengths, symmetries, seed):
    point = random_point(structure, seed)
    bank = FilterBank.from_origin(BankOrigin("test", cascade=structure.cascade(point)))
    assert bank.is_perfect
    assert metrics.symmetries(bank) == symmetries
    assert min(regularity(bank), regularity(bank, "synthesis")) >= 1
    assert metrics.is_orthonormal(bank) == (symmetries[0] == "none")
    searched = structure.kernels(Variable(point))[0].value
    for found, taps, length in zip(searched, bank.analysis, lengths, strict=True):
        assert np.ptp(used := np.flatnonzero(np.abs(taps) > 1e-13)) + 1 == length
        assert found[np.abs(found) > 1e-13] == pytest.approx(taps[used])
    if bank.channels == 3:
        gains = np.abs(np.fft.rfft(bank.analysis, 128))
        assert np.allclose(gains, gains[::-1, ::-1])


@given(st.integers(1, 5), st.integers(0, 99))
def test_paired_taps_are_paired_and_cancel_the_alias(reach, seed):
    point = 0.05 * np.random.default_rng(seed).normal(size=3 * reach)
    analysis, synthesis = (side.value for side in PairedTaps(reach, 1e-3).kernels(Variable(point)))
    assert np.array_equal(analysis[0, ::2], analysis[0, 1::2])
    assert metrics.symmetries(FilterBank("pairs", analysis)) == (EVEN, ODD)
    modulated = analysis * (-1) ** np.arange(4 * reach + 2)
    assert np.abs(sum(map(np.convolve, modulated, synthesis))).max() < 1e-14


@pytest.mark.parametrize("structure", [case[0] for case in CASES] + [PairedTaps(3, 0.1)])
def test_gradients_match_differences(structure):
    def loss(point):
        return ShiftLoss(2, 1.0, 1.0, 0.95, 32)(*structure.kernels(point))

    point = random_point(structure, 1)
    step = 1e-7 * np.random.default_rng(0).normal(size=len(point))
    change = (loss(Variable(point + step)).value - loss(Variable(point - step)).value) / 2
    assert value_and_gradient(loss, point)[1] @ step == pytest.approx(change, rel=1e-4)
