import numpy as np
import pytest
from scipy import fft, linalg, signal

from fbhw.banks import stopband
from fbhw.banks.bank import FilterBank
from fbhw.banks.named import named_bank


def test_energy_of_the_dct():
    bank = FilterBank.from_matrix(fft.dct(np.eye(8), axis=0))
    assert stopband.stopband_energy(bank) == pytest.approx(3.091, abs=5e-4)


def test_energy_of_chens_table_4_1():
    assert stopband.stopband_energy(named_bank("pu4x8")) == pytest.approx(0.3971, abs=5e-5)


def test_filters_are_put_in_frequency_order():
    natural = linalg.hadamard(8)
    sequency = natural[np.argsort((np.diff(natural) != 0).sum(axis=1))]
    energies = [stopband.stopband_energy(FilterBank.from_matrix(m)) for m in (natural, sequency)]
    assert energies[0] == pytest.approx(energies[1])


def test_haar_has_closed_forms():
    # |H0| = √2·cos(ω/2), whose stopband starts at 7π/8.
    haar, edge = named_bank("haar"), np.cos(7 * np.pi / 16)
    assert stopband.stopband_energy(haar) == pytest.approx(2 * (np.pi / 8 - np.sin(np.pi / 8)))
    assert stopband.stopband_attenuation(haar) == pytest.approx(2 * np.sqrt(2) * edge)
    assert stopband.stopband_attenuation_db(haar) == pytest.approx(-20 * np.log10(edge))


def test_attenuation_agrees_with_freqz():
    bank, expected = named_bank("cmfb3"), 0
    omega = np.linspace(0, np.pi, 12001)
    for band, taps in enumerate(bank.analysis):
        gains = np.abs(signal.freqz(taps / np.linalg.norm(taps), worN=omega)[1])
        expected += gains[np.abs(3 * omega / np.pi - band - 0.5) > 1.25 - 1e-9].max()
    assert stopband.stopband_attenuation(bank) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("points", [2, 9, 513])
@pytest.mark.parametrize("side", ["analysis", "synthesis"])
def test_responses_agree_with_freqz(side, points):
    bank = named_bank("bior6.8")
    omega, responses = stopband.frequency_responses(bank, side, points)
    expected = [signal.freqz(taps, worN=omega)[1] for taps in getattr(bank, side)]
    assert (omega[0], omega[-1]) == (0, np.pi)
    np.testing.assert_allclose(responses, expected, atol=1e-12)
