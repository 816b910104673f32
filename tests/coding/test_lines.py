import numpy as np
import pytest
import pywt
from scipy.fft import dct
from scipy.linalg import hadamard

import fbhw
from fbhw.coding.lines import LineTransform
from fbhw.packets.stage import open_stage

LINE = np.random.default_rng(0).integers(-128, 128, 32)


def split(source, line=LINE, exact=False):
    stage = open_stage(source)
    return LineTransform(stage, exact).split(stage.taken(line), 0)


def lapped_bank():
    """Malvar's lapped orthogonal transform: 4 channels, 8 taps, linear phase."""
    cosines = dct(np.eye(4), axis=0, norm="ortho")
    halves = (cosines[::2] - cosines[1::2]) / 2
    taps = [np.hstack([half, sign * half[::-1]]) for half in halves for sign in (1, -1)]
    return fbhw.FilterBank.from_analysis(taps)


@pytest.mark.parametrize(
    ("name", "mode", "skipped"),
    [("bior4.4", "reflect", 2), ("bior1.3", "symmetric", 1), ("coif1", "periodization", 0)],
)
def test_edges_are_those_of_pywavelets(name, mode, skipped):
    low, high = pywt.dwt(LINE.astype(float), name, mode)
    bands = split(name)
    assert bands[0] == pytest.approx(low[skipped:][:16])
    assert any(np.allclose(np.roll(bands[1], lag), high[skipped:][:16]) for lag in (-1, 0, 1))


def test_the_reversible_five_three_has_the_edges_of_its_core():
    network = fbhw.search("cdf53").network()
    assert np.array_equal(split(network, exact=True).ravel(), fbhw.analyse(network, LINE))


def test_a_block_transform_repeats_the_last_sample():
    padded = np.pad(LINE[:29], (0, 3), "edge").reshape(4, 8)
    assert split("dct8", LINE[:29]) == pytest.approx(dct(padded, norm="ortho").T)


def test_channels_come_in_order_of_frequency():
    basis = split(fbhw.FilterBank.from_matrix(hadamard(8)), np.eye(8))[:, 0]
    assert np.count_nonzero(np.diff(basis), axis=1).tolist() == list(range(8))


def test_a_lapped_linear_phase_bank_sees_no_step_at_the_edges():
    bands = split(lapped_bank(), np.repeat([0, 100], 16))
    assert bands[1:, [0, -1]] == pytest.approx(np.zeros((3, 2)))


@pytest.mark.parametrize("source", ["cdf97", "bior3.1", "db10", "cmfb3", "dct8", lapped_bank()])
def test_lines_of_any_length_come_back(source):
    transform = LineTransform(open_stage(source), exact=False)
    for length in (1, 2, 3, 8, 13, 32):
        lines = np.outer([1.0, -2.0], LINE[:length])
        assert transform.merge(transform.split(lines, 1), 1, length) == pytest.approx(lines)
