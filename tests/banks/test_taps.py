import re

import numpy as np
import pytest
import pywt

from fbhw.banks.named import named_bank
from fbhw.banks.taps import bank_from_taps
from fbhw.errors import InputError

NINE, SEVEN, REC_LO, REC_HI = (
    np.trim_zeros(np.array(f)) for f in pywt.Wavelet("bior4.4").filter_bank
)


@pytest.mark.parametrize("gain", [1, 2**-0.5, 2**0.5, -1000])
@pytest.mark.parametrize("padding", [(0, 0), (0, 2), (1, 1), (2, 0)])
def test_the_9_7_is_aligned_and_keeps_its_gains(gain, padding):
    bank = bank_from_taps([gain * NINE, np.pad(SEVEN, padding)])
    assert bank.is_perfect
    assert np.trim_zeros(bank.analysis[0]) == pytest.approx(gain * NINE)
    assert np.trim_zeros(bank.synthesis[0]) == pytest.approx(REC_LO / gain)


def test_three_unpadded_filters_are_aligned():
    taps = named_bank("cmfb3").analysis
    shortened = [np.trim_zeros(row) for row in taps[:, ::-1]]
    assert len({len(row) for row in shortened}) > 1
    assert bank_from_taps(shortened).is_perfect


def test_exact_taps_are_left_alone():
    taps = named_bank("db6").analysis
    bank = bank_from_taps(taps, name="mine")
    assert (bank.name, bank.adjustment, bank.analysis.tolist()) == ("mine", 0, taps.tolist())


@pytest.mark.parametrize("reverse", [False, True])
def test_a_synthesis_with_other_gains_is_accepted(reverse):
    low, high, *synthesis = np.array(pywt.Wavelet("db3").filter_bank)
    rows = [2 * synthesis[0], -synthesis[1]]
    bank = bank_from_taps([low, high], [row[::-1] for row in rows] if reverse else rows)
    assert bank.synthesis == pytest.approx(np.array(synthesis))


def test_a_wrong_synthesis_is_not_silently_replaced():
    bank = bank_from_taps([NINE, SEVEN], [REC_HI, REC_LO])
    assert "synthesis filters that don't invert" in bank.defect


@pytest.mark.parametrize("gain", [None, 1, 2])
def test_dmey_is_too_far(gain):
    filters = np.array(pywt.Wavelet("dmey").filter_bank)
    bank = bank_from_taps(filters[:2], gain and gain * filters[2:])
    assert not bank.is_perfect
    assert "too far" in bank.defect
    assert 1e-3 < bank.reconstruction_error < 2.3e-3
    assert bank.analysis.tolist() == filters[:2].tolist()


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([[1, 2], [2, 4]], "is singular"),
        ([[1, 2], [3, 4], [5, 6]], "is singular"),
        ([[1, 2, 1], [1, -2, 1]], "no FIR inverse.*residual"),
    ],
)
def test_defects_are_named(rows, cause):
    bank = bank_from_taps(rows)
    assert re.search(cause, bank.defect)
    assert bank.synthesis is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([[[1, 1], [1, np.nan]]], "entry 1 of analysis filter 1 is NaN"),
        ([[[1, np.inf], [1, 1]]], "entry 1 of analysis filter 0 is infinite"),
        ([[[1, 1], []]], "filter 1 is empty"),
        ([[[0, 0], [1, 1]]], "filter 0 is all zeros"),
        ([[[1e200, 1e200], [1, -1]]], "scale it nearer to 1"),
        ([[[1, 1]]], "two or more"),
        ([[1, 2]], "isn't a row"),
        ([[["a"], [1]]], "isn't a list of numbers"),
        ([[[1j], [1]]], "complex"),
        ([np.eye(2), np.eye(3)], "2 analysis filters but 3"),
    ],
)
def test_bad_filters(arguments, message):
    with pytest.raises(InputError, match=message):
        bank_from_taps(*arguments)
