import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import windows

import fbhw
from fbhw.banks.modulated import modulated_bank
from fbhw.lifting.factor import modulated
from fbhw.lifting.factor.check import keeps_dc
from fbhw.lifting.factor.choose import factor, factor_without_dc_leakage
from fbhw.lifting.response import transfer_matrix
from fbhw.lifting.retime import without_pure_delays
from tests.design.oracle import elt_window, mdct, mdct_basis, vorbis_window
from tests.strategies import window_lattices


def assert_is_the_formula(scheme, window, channels):
    """Each beat's outputs belong to one frame, which is centred on that beat."""
    matrix = transfer_matrix(without_pure_delays(scheme))
    rows = np.hstack(list(matrix.coefficients[::-1]))
    beat = channels * (matrix.first_delay + len(matrix.coefficients) - 1)
    overlap, rows = len(window) // (2 * channels), np.pad(rows, ((0, 0), (len(window),) * 2))
    start = len(window) + beat - overlap * channels + (channels + 1 - overlap % 2) // 2
    rows[:, start : start + len(window)] -= mdct_basis(window, channels)
    assert np.abs(rows).max() < 1e-9


@pytest.mark.parametrize("channels", [8, 16, 32, 64])
@pytest.mark.parametrize("orthonormal", [False, True])
def test_the_named_mdcts_are_the_formula_in_a_fast_structure(channels, orthonormal):
    window = windows.cosine(2 * channels)
    source = fbhw.open_source(f"mdct{channels}", orthonormal=orthonormal)
    assert np.abs(source.bank.synthesis - mdct_basis(window, channels)).max() < 1e-13
    (scheme,) = source.schemes
    assert_is_the_formula(scheme, window, channels)
    # Three lifts for each of a fast transform's M/2 · (log₂ M + 1) rotations.
    assert len(scheme.multipliers) <= 1.5 * channels * (np.log2(channels) + 1)
    assert keeps_dc(scheme) != orthonormal


@given(st.booleans().flatmap(lambda regular: window_lattices(regular=regular)), st.booleans())
def test_any_prototype_is_lifted_as_the_formula_says(drawn, orthonormal):
    lattice, angles = drawn
    lattice = replace(lattice, middle=lattice.overlap - 1)
    window, channels = lattice.prototype(angles), lattice.channels
    (scheme,) = factor(modulated_bank(window, channels, "drawn"), orthonormal=orthonormal)
    assert_is_the_formula(scheme, window, channels)
    assert not orthonormal or set(map(abs, scheme.scale)) == {1}


@given(window_lattices(channels=(3, 5)))
def test_the_middle_sample_of_an_odd_bank_may_have_any_delay(drawn):
    lattice, angles = drawn
    (scheme,) = factor(modulated_bank(lattice.prototype(angles), lattice.channels, "drawn"))
    assert scheme.name == "window-dctiii"


@pytest.mark.slow
@given(window_lattices(channels=(2, 4, 8, 16), regular=True))
def test_a_regular_bank_keeps_dc_out_whatever_its_constants(drawn):
    lattice, angles = drawn
    bank = modulated_bank(lattice.prototype(angles), lattice.channels, "drawn")
    assert all(map(keeps_dc, [*factor(bank), *factor_without_dc_leakage(bank)]))


@pytest.mark.parametrize("channels", [12, 18, 24])
def test_other_even_sizes_take_fewer_multipliers_than_a_dense_core_alone(channels):
    (scheme,) = factor(modulated_bank(window := vorbis_window(channels), channels, "vorbis"))
    assert_is_the_formula(scheme, window, channels)
    assert len(scheme.multipliers) < channels**2 - channels


def test_other_sizes_refuse_to_promise_no_leakage():
    with pytest.raises(fbhw.InputError, match="power of two, and it is 6; drop --no-dc-leakage"):
        fbhw.search(modulated_bank(windows.cosine(12), 6, "six"), mse=1e-3, no_dc_leakage=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("window", "channels", "words"),
    [
        (windows.cosine(8), 4, fbhw.WordFormat(input_bits=24, guard_bits=2)),
        (elt_window(2), 2, fbhw.WordFormat(input_bits=16, rounding="floor")),
        (vorbis_window(6), 6, fbhw.WordFormat(input_bits=32)),
    ],
)
def test_the_integer_network_is_reversible_and_follows_the_formula(window, channels, words):
    network = fbhw.search(modulated_bank(window, channels, "bank"), mse=1e-6).network(words)
    peak, overlap = 2 ** (words.input_bits - 1), len(window) // (2 * channels)
    signal = np.random.default_rng(0).integers(-peak, peak, 200 * channels)
    coded = network.forward(signal)
    assert (network.inverse(coded) == signal).all()
    wanted = mdct(signal[channels // 2 :], window, channels)
    got = (coded.reshape(-1, channels) * network.scale)[overlap:][: len(wanted)]
    # White noise may meet the constants' error (1 + ρ)/(1 − ρ) = 39 times as strongly as AR(1).
    assert np.mean((got - wanted) ** 2) < 39e-6 * signal.var()


def test_a_wrong_angle_is_caught_by_the_check_against_the_taps(monkeypatch):
    true = modulated.rotation
    monkeypatch.setattr(modulated, "rotation", lambda angle: true(angle + 0.01))
    with pytest.raises(fbhw.InputError):
        fbhw.open_source(fbhw.open_bank("mdct8"))  # by its name, it might be factored already


def test_the_structure_needs_both_the_origin_and_the_taps(tmp_path):
    bank, path = modulated_bank(elt_window(2), 2, "elt"), tmp_path / "bank.json"
    fbhw.write_bank(path, bank)
    assert [scheme.name for scheme in fbhw.open_source(path).schemes] == ["dc-window-dctiv"]
    assert not any("window" in scheme.name for scheme in factor(replace(bank, origin=None)))

    document = json.loads(path.read_text())
    for side in "analysis", "synthesis":
        document[side][1] = [-tap for tap in document[side][1]]
    path.write_text(json.dumps(document))
    edited = fbhw.open_source(path)
    assert list(edited.schemes) == factor(replace(edited.bank, origin=None))


def test_a_common_gain_joins_the_scales():
    bank = modulated_bank(window := 3 * vorbis_window(4), 4, "loud")
    (scheme,) = factor(replace(bank, synthesis=bank.synthesis / 9))
    assert_is_the_formula(scheme, window, 4)
