import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.signal import firwin, windows

import fbhw
from fbhw.design import cosine_modulated
from tests.design import oracle

WINDOWS = {
    "sine": lambda channels: windows.cosine(2 * channels),
    "kbd": lambda channels: windows.kaiser_bessel_derived(2 * channels, 4 * np.pi),
    "vorbis": oracle.vorbis_window,
    "elt": oracle.elt_window,
}
PSEUDO_QMF = firwin(64, 0.0725, window=("kaiser", 7))


def window_of(bank):
    """By least squares from the formula; M must be even."""
    cosines = oracle.mdct_basis(np.ones(bank.analysis.shape[1]), bank.channels)
    return (bank.synthesis * cosines).sum(axis=0) / (cosines**2).sum(axis=0)


@given(st.sampled_from(list(WINDOWS)), st.integers(2, 20), st.floats(1e-3, 1e4))
def test_a_window_of_any_gain_gives_the_formula_s_orthonormal_bank(name, channels, gain):
    window = WINDOWS[name](channels)
    bank = cosine_modulated(channels, prototype=gain * window)
    assert np.abs(bank.analysis[:, ::-1] - oracle.mdct_basis(window, channels)).max() < 1e-12
    assert bank.adjustment == 0


@settings(max_examples=20)
@given(st.sampled_from(list(WINDOWS)), st.sampled_from([2, 6, 8, 18]), st.integers(3, 7))
def test_typed_taps_move_within_their_rounding_and_say_how_far(name, channels, digits):
    typed = WINDOWS[name](channels).round(digits)
    bank = cosine_modulated(channels, prototype=typed)
    moved = window_of(bank)
    moved *= typed @ moved / (moved @ moved)
    assert oracle.round_trip_error(bank) < 1e-12
    assert bank.adjustment == pytest.approx(np.abs(moved - typed).max(), abs=1e-12)
    assert np.linalg.norm(moved - typed) <= np.linalg.norm(WINDOWS[name](channels) - typed) + 1e-12


def test_a_short_window_is_centred_between_zeros():
    window = np.r_[0.6, 0.8, 1, 1, 0.8, 0.6]
    bank = cosine_modulated(4, prototype=window)
    assert window_of(bank) == pytest.approx(np.pad(window, 1), abs=1e-13)


def test_a_pseudo_qmf_prototype_moves_only_when_asked():
    with pytest.raises(fbhw.InputError, match="add --nearest") as refusal:
        cosine_modulated(8, prototype=PSEUDO_QMF)
    bank = cosine_modulated(8, prototype=PSEUDO_QMF, nearest=True)
    assert oracle.round_trip_error(bank) < 1e-12
    assert f"by up to {bank.adjustment:.1e}" in str(refusal.value)


@pytest.mark.parametrize(("channels", "length"), [(2, 12), (3, 6), (5, 20), (6, 36)])
@pytest.mark.parametrize("regularity", [0, 1])
def test_a_design_reconstructs_and_is_lifted_by_its_structure(channels, length, regularity):
    bank = cosine_modulated(channels, length, regularity=regularity, starts=1)
    assert bank.analysis.shape == (channels, length) and oracle.round_trip_error(bank) < 1e-12
    assert min(oracle.regularity(bank.analysis[0], channels), 1) == regularity
    assert "window-dcti" in fbhw.open_source(bank).schemes[0].name


@pytest.mark.parametrize("weight", [0, 1])
def test_a_window_is_as_good_as_scipy_finds_from_the_definitions(weight):
    def figure(basis):
        bank = fbhw.FilterBank("trial", basis[:, ::-1], basis)
        return -oracle.coding_gain(bank) if weight else oracle.stopband_energy(basis)

    def loss(angles):
        half = np.r_[np.sin(angles), np.cos(angles)[::-1]]
        return figure(oracle.mdct_basis(np.r_[half, half[::-1]], 4))

    bank = cosine_modulated(4, 8, weight=weight, starts=1)
    assert figure(bank.synthesis) == pytest.approx(minimize(loss, [0.2, 0.6]).fun, abs=1e-7)


def test_longer_prototypes_do_better_and_beat_the_closed_forms():
    energies = [
        oracle.stopband_energy(cosine_modulated(4, length, starts=2).analysis)
        for length in (8, 16, 24)
    ]
    known = [oracle.stopband_energy(oracle.mdct_basis(WINDOWS[n](4), 4)) for n in ("sine", "elt")]
    assert energies[0] > energies[1] > energies[2]
    assert energies[0] < known[0] and energies[1] < known[1]


def test_the_regular_window_is_the_sine():
    assert window_of(cosine_modulated(6, 12, regularity=1)) == pytest.approx(windows.cosine(12))


@pytest.mark.slow
def test_the_result_is_the_same_for_any_jobs():
    one, two = (cosine_modulated(4, 16, starts=2, jobs=jobs).analysis for jobs in (1, 2))
    assert (one == two).all()


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ("--channels 8", "give --length, such as 32, or --prototype"),
        ("--channels 8 --length 24", "use 16 or 32"),
        ("--channels 8 --length -4", "use 16"),
        ("--channels 24 --length 528", "have 480"),
        ("--channels 1 --length 4", "from 2 to 64"),
        ("--channels 4 --length 8 --regularity 2", "use 0 or 1"),
        ("--channels 4 --length 8 --nearest", "give --prototype"),
        ("--channels 4 --length 8 --weight 2", "the weight is 2"),
        ("--channels 8 --prototype pqmf.txt", "add --nearest"),
        ("--channels 4 --prototype kbd.txt", "use --channels 8"),
        ("--channels 8 --prototype kbd.txt --length 32", "drop --length"),
        ("--channels 8 --prototype kbd.txt --regularity 1", "drop --regularity"),
        ("--channels 8 --prototype kbd.txt --weight 1", "drop --weight"),
        ("--channels 2 --prototype 1,2,1", "an even number"),
        ("--channels 2 --prototype 1,2,3,4", "isn't symmetric"),
        ("--channels 2 --prototype 0,0,0,0", "all zeros"),
        ("--channels 2 --prototype 1,x,x,1", "'x' in --prototype"),
        ("--channels 2 --prototype missing.txt", "check the path"),
        ("--channels 2 --prototype pair.json", "holds 2 filters"),
    ],
)
def test_bad_input_is_one_line(fbhw_command, tmp_path, request_, message):
    np.savetxt("pqmf.txt", PSEUDO_QMF)
    np.savetxt("kbd.txt", WINDOWS["kbd"](8), fmt="%.4f")
    fbhw.write_bank("pair.json", fbhw.open_bank("haar"))
    code, _, errors = fbhw_command("design cosine-modulated", request_, "-o bank.json")
    assert (code, errors.count("\n")) == (2, 1) and message in errors
    assert not (tmp_path / "bank.json").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("request_", "options"),
    [
        ("--channels 6 --prototype q15.txt", "--input-bits 16"),
        ("--channels 5 --length 20 --starts 1", "--orthonormal --input-bits 3 --unsigned"),
        ("--channels 2 --length 12 --regularity 1 --starts 1", "--input-bits 32 --rounding floor"),
    ],
)
def test_from_design_to_simulated_verilog(fbhw_command, request_, options):
    np.savetxt("q15.txt", np.rint(32767 * WINDOWS["kbd"](6)), fmt="%d")
    assert fbhw_command("design cosine-modulated", request_, "-o bank.json")[0] == 0
    code, output, _ = fbhw_command("build bank.json --mse 1e-5 -o out --json", options)
    report = json.loads(output)
    assert (code, report["reversible"]) == (0, True) and "window-dcti" in report["structure"]
    assert report["simulation"] and not report["simulation"]["failures"]
