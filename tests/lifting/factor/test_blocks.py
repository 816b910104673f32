import numpy as np
import pytest

from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.named import named_bank
from fbhw.errors import InputError
from fbhw.lifting.factor import (
    Ladder,
    biorthogonal_block,
    householder,
    paraunitary_block,
    unimodular_block,
)
from fbhw.lifting.factor.check import tap_error
from fbhw.lifting.factor.cost_estimate import largest_constant
from fbhw.lifting.response import transfer_matrix
from fbhw.lifting.scheme import Delay

U = np.array([0.31, -0.7, 1.1, 0.2, -0.9])
ONTO_U = np.outer(U, U) / (U @ U)
OTHER = np.array([0.6, -0.1, 0.8, 0.45, -0.35])
DUAL, ACROSS = OTHER / (OTHER @ U), OTHER - ONTO_U @ OTHER
EYE = np.eye(5)


def built(block, *vectors, **options):
    block(ladder := Ladder(5), *vectors, **options)
    return ladder.scheme("block", shared=range(5))


def assert_is(scheme, *terms):
    assert (transfer_matrix(scheme) - LaurentMatrix(np.array(terms))).peak < 1e-14
    assert set(np.abs(scheme.scale)) == {1}


def test_paraunitary_block():
    scheme = built(paraunitary_block, U)
    assert_is(scheme, EYE - ONTO_U, ONTO_U)
    assert [step for step in scheme.steps if isinstance(step, Delay)] == [Delay(2)]
    assert not any(tap.delay for term in scheme.terms() for tap in term.taps)
    assert len(scheme.multipliers) == 8
    assert largest_constant(scheme) <= 1


def test_biorthogonal_block():
    assert_is(built(biorthogonal_block, U, DUAL), EYE - np.outer(U, DUAL), np.outer(U, DUAL))


def test_unimodular_blocks():
    outer = np.outer(U, ACROSS)
    assert_is(built(unimodular_block, U, ACROSS, kind=1), EYE - outer, outer)
    assert_is(built(unimodular_block, U, ACROSS, kind=2), EYE, outer)


def test_householder():
    assert_is(built(householder, U), EYE - 2 * ONTO_U)


def test_a_block_is_the_identity_at_dc_however_it_is_approximated():
    scheme = built(paraunitary_block, U)
    scheme.multipliers.update({name: round(value, 1) for name, value in scheme.multipliers.items()})
    assert transfer_matrix(scheme)(1) == pytest.approx(EYE, abs=1e-14)


def test_table_4_1_block_by_block_has_its_published_multipliers():
    ladder = Ladder(4)
    ladder.move(range(4), [3, 2, 1, 0])  # the thesis numbers a beat's samples from the newest
    for normal in (1, -1, -1, -1), (0, 1, 337 / 2048, 7 / 64), (0, 0, 1, 489 / 512):
        householder(ladder, normal)
    ladder.gain(3, -1)
    paraunitary_block(ladder, (1, -161 / 512, 15 / 128, 11 / 256))
    scheme = ladder.scheme("thesis", shared=range(4))
    assert tap_error(scheme, named_bank("pu4x8")) < 1e-14
    assert {337 / 2048, 489 / 512, 161 / 512} <= set(map(abs, scheme.multipliers.values()))


def test_bad_vectors_are_refused():
    with pytest.raises(InputError, match="no direction"):
        built(householder, np.zeros(5))
    with pytest.raises(InputError, match="needs it to be 1"):
        built(biorthogonal_block, U, ACROSS)
    with pytest.raises(InputError, match="needs it to be 0"):
        built(unimodular_block, U, DUAL, kind=1)
    with pytest.raises(InputError, match="kind 3"):
        built(unimodular_block, U, ACROSS, kind=3)
