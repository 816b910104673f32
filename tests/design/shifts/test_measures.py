from itertools import combinations

import numpy as np
import pytest
import pywt
from scipy.signal import group_delay

from fbhw.banks.bank import FilterBank
from fbhw.banks.metrics import coding_gain
from fbhw.banks.named import named_bank
from fbhw.design.shifts import (
    edge_variations,
    energy_variation,
    group_delay_spread,
    tree_coding_gain,
)
from fbhw.errors import InputError


def spread_by_scipy(lowpass, period):
    grid = (np.arange(8192) + 0.5) * np.pi / 8192

    def spread(taps):
        delays = [group_delay((taps[phase::period], 1), grid)[1] for phase in range(period)]
        return np.mean([np.abs(one - other) for one, other in combinations(delays, 2)])

    return min(spread(np.pad(lowpass, (start, 0))) for start in range(period))


def variation_by_pywavelets(name, signal, levels, bands=slice(None)):
    def energies(shift):
        found = pywt.wavedec(np.roll(signal, shift), name, "periodization", level=levels)
        return [band @ band for band in found[bands]]

    table = np.array([energies(shift) for shift in range(2**levels)])
    return (table.std(axis=0) / table.mean(axis=0)).mean()


@pytest.mark.parametrize("levels", [1, 2])
@pytest.mark.parametrize("name", ["db7", "sym5"])
def test_spread_against_scipy(name, levels):
    lowpass = pywt.upcoef("a", [1], name, levels)[::-1]
    expected = spread_by_scipy(lowpass, 2**levels)
    assert group_delay_spread(named_bank(name), levels) == pytest.approx(expected, rel=1e-6)


def test_spread_of_three_channels():
    bank = named_bank("cmfb3")
    assert group_delay_spread(bank) == pytest.approx(spread_by_scipy(bank.analysis[0], 3))


@pytest.mark.parametrize("name", ["cdf53", "cdf97", "bior6.8"])
def test_lemma_5_odd_symmetric_filters_all_have_one_spread(name):
    assert group_delay_spread(named_bank(name)) == pytest.approx(0.5)


@pytest.mark.parametrize("start", [0, 1, 4])
def test_paired_taps_have_no_spread_wherever_they_start(start):
    lowpass = np.pad(np.repeat([1.0, 5.0, 2.0], 2), (start, 0))
    assert group_delay_spread(FilterBank("pairs", np.array([lowpass] * 2))) < 1e-12


@pytest.mark.parametrize("name", ["db7", "bior4.4"])
def test_variation_against_shifting_a_signal_through_pywavelets(name):
    ecg, bank = pywt.data.ecg().astype(float), named_bank(name)
    assert energy_variation(bank, ecg, 3) == pytest.approx(variation_by_pywavelets(name, ecg, 3))
    impulse = variation_by_pywavelets(name, np.eye(1, 256)[0], 3)
    step = variation_by_pywavelets(name, np.repeat([0.0, 1.0], 256), 3, slice(1, None))
    assert edge_variations(bank, 3) == pytest.approx((impulse, step))


def test_flat_rows_do_not_count():
    row, bank = pywt.data.ecg()[:64], named_bank("db2")
    assert energy_variation(bank, [row, 0 * row]) == pytest.approx(energy_variation(bank, row))
    assert energy_variation(bank, np.ones(8)) < 1e-12


def test_one_level_has_the_plain_coding_gain():
    bank = named_bank("cdf97")
    assert tree_coding_gain(bank) == pytest.approx(coding_gain(bank))


def test_a_haar_tree_has_the_gain_of_its_matrix():
    haar = np.hstack(pywt.wavedec(np.eye(8), "haar", level=3)).T
    expected = coding_gain(FilterBank.from_matrix(haar))
    assert tree_coding_gain(named_bank("haar"), 3) == pytest.approx(expected)


def test_bad_input():
    with pytest.raises(InputError, match="1 to 5 for 3 channels"):
        group_delay_spread(named_bank("cmfb3"), 6)
    with pytest.raises(InputError, match="empty polyphase component"):
        group_delay_spread(FilterBank.from_matrix(np.eye(2)))
    with pytest.raises(InputError, match="8 or more"):
        energy_variation(named_bank("haar"), [1, 2, 3], 3)
