"""Integer and dyadic taps, from a user's file to the bundle."""

import json
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest
from scipy.fft import dct
from scipy.signal import firwin

import fbhw
from fbhw.budget.forerunners import forerunners
from fbhw.coding import encode
from tests.tiers import slow

COLOUR = np.array([[77, 150, 29], [-43, -85, 128]])
# Daubechies' four taps in Q12, which only nearly reconstruct.
DB2 = np.array([[-530, 918, 3426, 1978], [-1978, 3426, -918, -530]])
SAMPLES = np.random.default_rng(0).integers(-128, 128, 48)


def held(taps, samples):
    """The convolution, with the first sample repeated before the frame."""
    return np.convolve(np.pad(samples, (len(taps) - 1, 0), "edge"), taps, "valid")


def saved(tmp_path, rows, fmt="%d"):
    np.savetxt(tmp_path / "taps.txt", np.atleast_2d(rows), fmt)
    return tmp_path / "taps.txt"


@pytest.mark.parametrize("unit", [1, 2**-12])
def test_a_direct_form_has_the_taps_as_given(tmp_path, unit):
    path = saved(tmp_path, DB2 * unit, "%.17g")
    assert fbhw.open_bank(path).adjustment > 0
    source = fbhw.open_source(path, direct=True)
    assert np.array_equal(source.bank.analysis, DB2 * unit)


def test_decimals_that_are_no_q_format_are_still_repaired(tmp_path):
    source = fbhw.open_source(saved(tmp_path, DB2 / 4096, "%.3f"), direct=True)
    assert source.bank.is_perfect
    assert "Q" not in source.description


@pytest.mark.parametrize(("bits", "fraction"), [slow(22, 0), slow(24, 0), slow(32, 0), (32, 31)])
def test_wide_taps_are_exact(tmp_path, bits, fraction):
    taps = np.rint(firwin(5, 0.3) * 2 ** (bits - 1) * 2.1).astype(np.int64) | 1
    design = fbhw.search(saved(tmp_path, taps / 2**fraction, "%.17g"))
    outputs = design.network(fbhw.WordFormat(guard_bits=min(fraction, 16))).forward(SAMPLES)
    dropped = max(fraction - 16, 0)
    assert design.mse == 0
    assert np.array_equal(outputs, (held(taps, SAMPLES) + (1 << dropped >> 1)) >> dropped)


@pytest.mark.parametrize(
    ("bits", "fmt"), [(15, "%.13g"), (15, "%.6f"), (11, "%.5e"), (17, "%.8g"), (31, "%.15g")]
)
def test_decimals_of_a_q_format_are_read_as_that(tmp_path, bits, fmt):
    taps = np.rint(firwin(9, 0.3) * 2**bits).astype(np.int64) | 1
    source = fbhw.open_source(saved(tmp_path, taps / 2**bits, fmt))
    assert np.array_equal(source.direct.analysis.coefficients.ravel() * 2**bits, taps)
    assert f"read as Q{bits}" in source.description


@pytest.mark.parametrize("decimals", range(2, 17))
def test_other_decimals_stay_as_they_are(tmp_path, decimals):
    for length in range(3, 12):
        path = saved(tmp_path, firwin(length, 0.37), f"%.{decimals}f")
        taps = fbhw.open_source(path).direct.analysis.coefficients.ravel()
        assert np.array_equal(taps, np.loadtxt(path))


@pytest.mark.parametrize("matrix", [COLOUR, COLOUR.T, COLOUR[:1], COLOUR[:1].T], ids=np.shape)
def test_a_matrix_need_not_be_square(tmp_path, matrix):
    (tmp_path / "a.json").write_text(json.dumps({"matrix": matrix.tolist()}))
    np.save(tmp_path / "a.npy", matrix)
    blocks = SAMPLES.reshape(-1, matrix.shape[1])
    for path in (tmp_path / "a.json", tmp_path / "a.npy", saved(tmp_path, matrix)):
        source = fbhw.open_source(path, layout=None if path.suffix == ".json" else "matrix")
        assert np.array_equal(fbhw.search(source).network().forward(blocks), blocks @ matrix.T)


def test_what_is_no_matrix_or_no_bank_is_refused(tmp_path):
    (tmp_path / "ragged.txt").write_text("1 2 3\n4 5\n")
    with pytest.raises(fbhw.InputError, match="not rows of one length"):
        fbhw.open_source(tmp_path / "ragged.txt", layout="matrix")
    with pytest.raises(fbhw.InputError, match="is 2×3, and a bank"):
        fbhw.open_bank(saved(tmp_path, COLOUR), layout="matrix")


@pytest.mark.slow
def test_the_inverse_core_can_be_the_transpose(fbhw_command):
    saved(Path(), COLOUR)
    command = "taps.txt --layout matrix --guard-bits 1 --transpose-inverse"
    code, text, _ = fbhw_command("build", f"{command} --no-sim -o out")
    gain, network = (COLOUR**2).sum() / 3, fbhw.load("out")
    readme, blocks = Path("out/README.md").read_text(), SAMPLES.reshape(-1, 3)
    assert code == 0
    assert np.array_equal(network.inverse(network.forward(blocks)), blocks @ COLOUR.T @ COLOUR)
    assert json.loads(Path("out/report.json").read_text())["transpose_gain"] == pytest.approx(gain)
    assert all(f"{gain:.10g}" in page and "transpose" in page for page in (text, readme))
    assert "--layout matrix --transpose-inverse" in readme


@pytest.mark.slow
def test_an_orthogonal_banks_transpose_undoes_it_but_for_the_gain(tmp_path):
    source = fbhw.open_source(saved(tmp_path, DB2), direct=True)
    network = fbhw.search(source, transpose_inverse=True).network()
    restored = network.inverse(network.forward(SAMPLES)) / (DB2[0] ** 2).sum()
    assert network.round_trip_gain == (DB2[0] ** 2).sum()
    assert np.abs(restored - SAMPLES)[4:-4].max() < 0.1
    with pytest.raises(fbhw.InputError, match="without --transpose-inverse"):
        encode(np.resize(SAMPLES, (64, 64)) + 128, network, ratio=2)


def test_a_transpose_is_refused_where_it_has_no_meaning():
    with pytest.raises(fbhw.InputError, match="add --direct"):
        fbhw.search("cdf53", transpose_inverse=True)


def test_an_exact_matrix_and_its_transpose_have_2d_cores(fbhw_command, tmp_path):
    matrix = np.array([[2, 3, -1], [5, 0, 7], [-3, 4, 4]])
    np.savetxt(tmp_path / "m.txt", matrix, "%d")
    options = "--layout matrix --direct --transpose-inverse --dims 2 --no-sim -o out"
    assert fbhw_command("build m.txt", options)[0] == 0
    model, blocks = fbhw.load("out"), np.random.default_rng(0).integers(-128, 128, (9, 3, 3))
    assert np.array_equal(sums := model.forward(blocks), matrix @ blocks @ matrix.T)
    assert np.array_equal(model.inverse(sums), matrix.T @ sums @ matrix)


@pytest.mark.slow
@pytest.mark.parametrize("options", ["--snr 45", "--mse 1e-5 --guard-bits 2 --dims 2"])
def test_a_transpose_stays_one_with_fraction_bits(fbhw_command, tmp_path, options):
    """An orthonormal matrix's undoes it, here to within 3% of full scale."""
    saved(tmp_path, dct(np.eye(4), axis=0, norm="ortho"), "%.17g")
    command = "build taps.txt --direct --transpose-inverse --no-sim -o out"
    assert fbhw_command(command, options)[0] == 0
    model, blocks = fbhw.load("out"), SAMPLES.reshape(3, 4, 4)
    assert np.abs(model.inverse(model.forward(blocks)) - blocks).max() < 0.03 * 128


@pytest.mark.slow
def test_old_image_streams_still_find_the_direct_forms_of_release_1(tmp_path):
    """The digests are of its graphs. It moved the second bank's taps."""
    for name, adders, digest in ("bior4.4", 30, "ba45cd88"), (saved(tmp_path, DB2), 22, "108a11d6"):
        design = fbhw.search(fbhw.open_source(name, direct=True), adders=adders)
        graphs = (repr(old.network().graphs).encode() for old in forerunners(design))
        assert digest in {sha256(text).hexdigest()[:8] for text in graphs}


@pytest.mark.slow
def test_old_image_streams_still_find_decimals_as_they_were_printed(tmp_path):
    source = fbhw.open_source(saved(tmp_path, DB2 / 4096, "%.6f"), direct=True)
    assert "Q11" in source.description
    graphs = (repr(old.network().graphs) for old in forerunners(fbhw.search(source, adders=44)))
    assert "4313cf81" in (sha256(text.encode()).hexdigest()[:8] for text in graphs)
