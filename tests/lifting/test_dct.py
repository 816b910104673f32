from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.fft import dct
from scipy.linalg import hadamard

import fbhw
from fbhw.budget.cost import fixed_adders
from fbhw.lifting.block_sources import BLOCK_TRANSFORMS
from fbhw.lifting.dct import orthonormal_scheme, scaled_scheme
from fbhw.lifting.published import NORMDCT8
from fbhw.lifting.response import response
from fbhw.lifting.rotations import rotations_of, with_forms
from fbhw.lifting.scheme import Butterfly, Double, Lift, LiftingScheme, lift


def reference(name, size):
    if name.startswith("wht"):
        rows = hadamard(size)
        return rows[np.argsort(np.count_nonzero(np.diff(rows), axis=1))] / np.sqrt(size)
    return dct(np.eye(size), type=4 if name.startswith("dctiv") else 2, norm="ortho", axis=0)


@pytest.mark.parametrize("name", BLOCK_TRANSFORMS)
def test_every_structure_is_its_transform(name):
    for scheme in fbhw.open_source(name).schemes:
        assert response(scheme) == pytest.approx(reference(name, scheme.channels), abs=1e-13)


@pytest.mark.parametrize("name", [name for name in BLOCK_TRANSFORMS if name[:3] in ("dct", "wht")])
def test_orthonormal_structures_are_lifts_alone(name):
    for scheme in fbhw.open_source(name, orthonormal=True).schemes:
        assert response(scheme) == pytest.approx(reference(name, scheme.channels), abs=1e-13)
        assert set(scheme.scale) == {1}
        assert not any(isinstance(step, Butterfly | Double) for step in scheme.steps)


@pytest.mark.parametrize("generate", [scaled_scheme, orthonormal_scheme])
@pytest.mark.parametrize("turn", range(8))
def test_every_turn_gives_the_dctiv(generate, turn):
    assert response(generate("dctiv", 16, turn)) == pytest.approx(reference("dctiv", 16), abs=1e-13)


def test_operation_counts():
    """Loeffler's count of adders at 8 points, and Daala's of multipliers."""
    assert fixed_adders(scaled_scheme("dct", 8)) == 20
    assert [len(orthonormal_scheme("dct", n).multipliers) for n in (4, 8, 16, 32)] == [
        3,
        15,
        33,
        87,
    ]


def test_the_thesis_eight_point_form():
    lifts = sum(isinstance(s, Lift) + 2 * isinstance(s, Butterfly) for s in NORMDCT8.steps)
    printed = [0.534511, -0.831470, -0.303347, 0.555570, -0.465489, 0.696653]
    printed += [-0.707107, -0.707107, 0.707107, 0.707107]
    assert (lifts, len(NORMDCT8.multipliers)) == (29, 13)
    assert [NORMDCT8.multipliers[f"l{n}"] for n in range(1, 11)] == pytest.approx(printed, abs=1e-6)
    assert abs(np.linalg.det(response(NORMDCT8) / NORMDCT8.scale[0])) == pytest.approx(2**4)


@given(st.data(), st.sampled_from([scaled_scheme, orthonormal_scheme]), st.booleans())
def test_any_choice_of_forms_is_the_same_transform(data, generate, spare_lift):
    scheme = generate("dct", 8, 1, spare_lift)
    forms = {
        rotation: data.draw(st.sampled_from(rotation.forms)) for rotation in rotations_of(scheme)
    }
    assert sum(len(rotation.names) for rotation in forms) == len(scheme.multipliers)
    assert response(with_forms(scheme, forms)) == pytest.approx(reference("dct", 8), abs=1e-9)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lift(0, 1, 0), "reads its own target"),
        (lift(0, 1, 2), "outside 0 to 1"),
        (lift(0, "k", 1), "has no value"),
        (lift(0, Fraction(1, 3), 1), "isn't dyadic"),
        (Butterfly(1, 1), "two different channels"),
    ],
)
def test_a_faulty_scheme_is_refused(step, message):
    with pytest.raises(fbhw.InputError, match=message):
        LiftingScheme(name="bad", steps=(step,), multipliers={}, scale=(1.0, 1.0))
