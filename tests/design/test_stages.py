import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fbhw.banks.bank import FilterBank
from fbhw.banks.cascade import Block, Mix, Step
from fbhw.banks.origin import BankOrigin
from fbhw.design.autodiff import Variable
from fbhw.design.stages import VariableStage, both_sides_of, cascade_of


def trimmed(kernels):
    used = np.flatnonzero(np.abs(kernels).max(axis=0) > 1e-12)
    return kernels[:, used[0] : used[-1] + 1]


@given(st.integers(0, 99), st.integers(-2, 2))
def test_kernels_are_those_of_the_product_of_matrices(seed, delay):
    mixer = np.random.default_rng(seed).normal(size=(3, 3)) + 3 * np.eye(3)
    back = np.linalg.inv(mixer)
    stages = [
        VariableStage(Block, Variable(mixer[:, :1] @ back[:1])),
        VariableStage(Mix, Variable(mixer)),
        VariableStage(Step, Variable(mixer[:, :1] @ back[1:2]), delay),
    ]
    bank = FilterBank.from_origin(BankOrigin("test", cascade=cascade_of(stages)))
    analysis, reversed_synthesis = both_sides_of(stages)
    assert np.allclose(trimmed(analysis.value), trimmed(bank.analysis))
    assert np.allclose(trimmed(reversed_synthesis.value)[:, ::-1], trimmed(bank.synthesis))
