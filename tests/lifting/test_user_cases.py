"""From a file of typed taps, or a name, to lifting schemes. PyWavelets has the right answers."""

import json
from pathlib import Path

import numpy as np
import pytest
import pywt

import fbhw
from tests.lifting.factor.makers import run_periodic

SIGNAL = np.random.default_rng(0).normal(size=256)


def typed(path, filters, digits=17):
    path.write_text("\n".join(", ".join(f"{tap:.{digits}f}" for tap in row) for row in filters))
    return path


def unpadded(name):
    return [np.trim_zeros(np.array(taps)) for taps in pywt.Wavelet(name).filter_bank[:2]]


def distance_from_wavelet(scheme, name, gains=(1, 1)):
    """The largest error in a coefficient, for one input phase and a delay of each band."""
    bands, reach = run_periodic(scheme, SIGNAL), pywt.Wavelet(name).dec_len

    def distance(band, wanted):
        return min(np.abs(np.roll(band, lag) - wanted).max() for lag in range(-reach, reach))

    phases = (pywt.dwt(np.roll(SIGNAL, phase), name, "periodization") for phase in (0, 1))
    return min(
        max(
            distance(band, gain * want)
            for band, gain, want in zip(bands, gains, wanted, strict=True)
        )
        for wanted in phases
    )


@pytest.mark.user_case(2)
@pytest.mark.parametrize("total", [np.sqrt(2), 1, 2])
def test_the_9_7_typed_without_padding(tmp_path, total):
    gain = total / np.sqrt(2)
    nine, seven = (gain * taps for taps in unpadded("bior4.4"))
    assert (len(nine), len(seven), nine.sum()) == (9, 7, pytest.approx(total))
    (scheme,) = fbhw.open_source(typed(tmp_path / "97.csv", [nine, seven])).schemes
    daubechies_and_sweldens = [-1.586134342, -0.05298011854, 0.8829110762, 0.4435068522]
    assert list(scheme.multipliers.values()) == pytest.approx(daubechies_and_sweldens, abs=1e-8)
    assert distance_from_wavelet(scheme, "bior4.4", (gain, gain)) < 1e-9


@pytest.mark.user_case(3)
@pytest.mark.parametrize("digits", [4, 6, 12])
@pytest.mark.parametrize("name", ["bior4.4", "db4"])
def test_rounded_taps_move_to_a_perfect_bank_and_say_how_far(fbhw_command, name, digits):
    exact, step = unpadded(name), 10.0**-digits
    source = fbhw.open_source(typed(Path("taps.csv"), exact, digits))
    pairs = zip(source.bank.analysis, exact, strict=True)
    moved = max(np.abs(np.trim_zeros(row) - taps.round(digits)).max() for row, taps in pairs)
    assert 0 < moved < 1.5 * step
    assert source.bank.reconstruction_error < 1e-14
    assert distance_from_wavelet(source.schemes[0], name) < max(10 * step, 1e-9)
    shown = json.loads(fbhw_command("show taps.csv --json")[1])
    assert shown["tap_adjustment"] == pytest.approx(moved, rel=1e-3, abs=0)
    assert "taps moved" in fbhw_command("show taps.csv")[1]


@pytest.mark.user_case(3)
@pytest.mark.parametrize("source", ["dmey", "meyer.csv"])
def test_dmey_is_too_far_and_the_direct_form_takes_it(fbhw_command, source):
    filters = pywt.Wavelet("dmey").filter_bank[:2]
    typed(Path("meyer.csv"), filters)
    code, _, errors = fbhw_command("build", source, "--mse 1e-4 -o out")
    assert code == 2
    # Typed taps get a synthesis that fits their gain; PyWavelets' own doesn't.
    energy, *others = np.correlate(filters[0], filters[0], "full")[len(filters[0]) - 1 :: 2]
    residual = energy - 1 if source == "dmey" else np.abs(others).max() / energy
    assert f"too far from perfect reconstruction (residual {residual:.1e})" in errors
    assert "--direct" in errors
    direct = fbhw.open_source(source, direct=True)
    assert direct.bank.analysis == pytest.approx(np.array(filters), abs=1e-16)
    assert direct.direct and not direct.schemes


@pytest.mark.user_case(4)
@pytest.mark.parametrize("name", ["db38", "coif17"])
def test_the_longest_wavelets_factor_accurately_with_small_constants(name):
    for scheme in fbhw.open_source(name).schemes:
        assert distance_from_wavelet(scheme, name) < 1e-9
        constants = [scheme.multipliers.get(t.multiplier, t.multiplier) for t in scheme.terms()]
        assert max(map(abs, constants)) <= 1
