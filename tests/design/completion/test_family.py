import numpy as np
import pytest
import pywt

from fbhw.banks import metrics
from fbhw.banks.named import named_bank
from fbhw.banks.smoothness import regularity, sobolev_exponent
from fbhw.design import (
    DesignInterrupted,
    b_spline,
    complete,
    design_by_completion,
    optimiser,
    paraunitary,
)
from fbhw.design.completion import family
from fbhw.errors import InputError


def cosine(first, second):
    return np.abs(np.correlate(first, second, "full")).max() / np.sqrt(
        (first @ first) * np.dot(second, second)
    )


def test_the_b_spline_beats_the_published_gain():
    bank = complete(b_spline(3, 1), 3, starts=2)
    assert np.trim_zeros(bank.analysis[0]).tolist() == [1 / 3, 2 / 3, 1, 2 / 3, 1 / 3]
    assert bank.is_perfect
    assert metrics.coding_gain(bank) > 5.9259
    assert regularity(bank, "synthesis") >= 1
    assert sobolev_exponent(bank) == pytest.approx(1.5)


@pytest.mark.parametrize("name", ["haar", "db4", "db38", "sym20", "bior4.4", "bior1.5", "bior3.9"])
def test_a_wavelets_lowpass_gets_its_own_highpass(name):
    wavelet = pywt.Wavelet(name)
    bank = complete(wavelet.dec_lo, 2, starts=1)
    assert np.array_equal(np.trim_zeros(bank.analysis[0]), np.trim_zeros(wavelet.dec_lo))
    assert cosine(bank.analysis[1], wavelet.dec_hi) == pytest.approx(1, abs=1e-9)
    assert bank.is_perfect
    assert metrics.is_paraunitary(bank) == wavelet.orthogonal


def test_oblique_stages_stay_small():
    bank = complete(b_spline(5, 1), 5, starts=1)
    assert max(stage.polyphase().peak for stage in bank.origin.cascade.stages) < 30
    assert bank.reconstruction_error < 1e-13


def test_order_one_beats_degree_one_and_linear_phase_recovers_the_bank():
    source = paraunitary(6, 18, linear_phase=True, starts=2)
    banks = {
        form: complete(source.analysis[0], 6, form=form, starts=starts)
        for form, starts in {"degree-one": 1, "order-one": 2, "linear-phase": 6}.items()
    }
    for form, bank in banks.items():
        assert np.array_equal(bank.analysis[0], source.analysis[0])
        assert metrics.is_orthonormal(bank)
        assert metrics.is_linear_phase(bank) == (form == "linear-phase")
    stopbands = {form: bank.origin.figures["stopband_energy"] for form, bank in banks.items()}
    assert stopbands["order-one"] < stopbands["degree-one"] / 2
    assert metrics.coding_gain(banks["linear-phase"]) > metrics.coding_gain(source) - 0.01


def test_rounded_taps_move_only_when_asked():
    typed = named_bank("pu4x8").analysis[0].round(4)
    with pytest.raises(InputError, match=r"shifts by 4 .* --nearest .* \d\.\de-05"):
        complete(typed, 4)
    bank = complete(typed, 4, nearest=True, starts=1)
    assert 0 < bank.adjustment == np.abs(bank.analysis[0] - typed).max() < 1e-4
    assert metrics.is_paraunitary(bank)
    assert metrics.dc_leakage(bank) < 1e-12


@pytest.mark.parametrize(
    ("lowpass", "channels", "keywords", "message"),
    [
        ([1, 1, 1, 1], 2, {}, "vanish at z = -1.*--channels 3"),
        (np.convolve([1, 2, 3, 1], [1, 0, 0, 1, 0, 0, 2]), 3, {}, r"z = -0.5[-+]1.323j"),
        ([1, -1], 2, {}, "no lowpass"),
        ([1, np.nan], 2, {}, "finite"),
        ([1, 2, 1], 0, {}, "channels is 0"),
        ([1] * 601, 2, {}, "past the limit"),
        ([1, 2, 3, 2, 1], 3, {"form": "order-one"}, "; use --form biorthogonal"),
        ([1, 2, 3, 2, 1], 3, {"nearest": True}, "drop --nearest"),
        ([1, 2, 3, 2, 1], 3, {"length": 3}, "--length 6 or more"),
        ([1, 2, 3, 2, 1], 3, {"length": 10}, "9 or 12"),
        ([1, 2, 3, 2, 1], 3, {"ranks": [1, 1]}, "one rank for each"),
        ([1, 2, 3, 2, 1], 3, {"weight": 0}, "weight"),
        ([1, 1, 1], 3, {"form": "linear-phase"}, "has 3 channels; use --form order-one"),
        ([1, 2, 3, 4], 4, {"form": "linear-phase"}, "symmetric lowpass"),
        ([1, 1], 2, {"length": 6}, "only one paraunitary partner"),
    ],
)
def test_impossible_requests(lowpass, channels, keywords, message):
    with pytest.raises(InputError, match=message):
        complete(lowpass, channels, **keywords)


def test_a_cascade_that_misses_the_lowpass_is_refused(monkeypatch):
    flipped = family._flipped
    monkeypatch.setattr(family, "_flipped", lambda taps: flipped(taps[::-1]))
    with pytest.raises(InputError, match="ill-conditioned"):
        complete(pywt.Wavelet("db2").dec_lo, 2)


def test_design_by_completion_reaches_the_published_4_by_8_bank():
    bank = design_by_completion(4, 8, form="degree-one", weight=1, starts=2)
    assert metrics.coding_gain(bank) >= 8.1079
    assert metrics.is_orthonormal(bank)
    assert regularity(bank) >= 1


@pytest.mark.parametrize("runs", [1, 4, 9])
def test_an_interrupted_design_by_completion_keeps_a_whole_bank(monkeypatch, runs):
    descend, allowed = optimiser.descend, iter(range(runs))

    def interrupted(*arguments):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        return descend(*arguments)

    monkeypatch.setattr(optimiser, "descend", interrupted)
    with pytest.raises(DesignInterrupted) as stop:
        design_by_completion(4, 12, starts=3)
    assert stop.value.bank.origin.interrupted
    assert metrics.is_orthonormal(stop.value.bank)
