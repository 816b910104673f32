"""Decimators and interpolators, against SciPy."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.signal import firwin, upfirdn

import fbhw
import fbhw_sim

SAMPLES = np.random.default_rng(0).integers(-128, 128, 120)
HALF_BAND = [3, 0, -25, 0, 150, 256, 150, 0, -25, 0, 3]


def source_of(taps, **rates):
    return fbhw.open_source(fbhw.LaurentMatrix(np.reshape(taps, (-1, 1, 1))), **rates)


@settings(max_examples=15)
@given(st.lists(st.integers(-40, 40), min_size=1, max_size=9), st.integers(1, 3), st.integers(1, 4))
def test_any_rates_give_upfirdn(taps, up, down):
    assume(taps[0] and up * down > 1)
    network = fbhw.search(source_of(taps, interpolate=up, decimate=down)).network()
    count = len(SAMPLES) * up // down
    wanted = np.pad(upfirdn(taps, SAMPLES, up, down), (0, up))[:count]
    assert np.array_equal(network.forward(SAMPLES), wanted)


def test_a_decimator_takes_no_more_adders_than_the_filter():
    plain, halved = (fbhw.search(source_of(HALF_BAND, decimate=k)).adders for k in (1, 2))
    assert halved <= plain


def test_real_taps_take_a_budget():
    taps = firwin(15, 1 / 3)
    design = fbhw.search(source_of(taps, decimate=3), mse=1e-7)
    network = design.network(fbhw.WordFormat(guard_bits=6))
    error = network.forward(SAMPLES) * network.scale[0] - upfirdn(taps, SAMPLES, 1, 3)[:40]
    assert np.abs(error).max() < 0.5


@pytest.mark.slow
def test_a_whole_error_keeps_the_zeros_before_a_frame(tmp_path):
    taps = firwin(7, 1 / 2)
    report = fbhw.build(source_of(taps, decimate=2), tmp_path / "out", snr=45, simulator=None)
    outputs = fbhw.load(tmp_path / "out").forward(SAMPLES) * report["scale"][0]
    error = outputs - upfirdn(taps, SAMPLES, 1, 2)[: len(outputs)]
    assert np.abs(error).max() <= report["worst_error"][0]


@pytest.mark.slow
@pytest.mark.parametrize(("up", "down"), [(1, 2), (3, 2)])
def test_the_verilog_gives_upfirdn(fbhw_command, tmp_path, up, down):
    (tmp_path / "fir.txt").write_text(" ".join(map(str, HALF_BAND)))
    assert fbhw_command(f"build fir.txt --interpolate {up} --decimate {down} -o out")[0] == 0
    assert f"--decimate {down}" in (tmp_path / "out/README.md").read_text()
    with fbhw_sim.verilated("out") as cores:
        wanted = upfirdn(HALF_BAND, SAMPLES, up, down)[: len(SAMPLES) * up // down]
        assert np.array_equal(cores.forward(SAMPLES), wanted)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [("cdf53 --decimate 2", "for one FIR filter"), ("fir.txt --interpolate 0", "use 1 to")],
)
def test_other_sources_and_rates_are_refused(fbhw_command, tmp_path, arguments, complaint):
    (tmp_path / "fir.txt").write_text("1 2 1")
    status, _, errors = fbhw_command("build -o out", arguments)
    assert status == 2 and complaint in errors


def test_a_file_runs_through_a_decimator(fbhw_command, tmp_path):
    (tmp_path / "fir.txt").write_text("1 2 1")
    np.savetxt(tmp_path / "in.csv", SAMPLES[:41], "%d")
    assert fbhw_command("build fir.txt --decimate 2 --no-sim -o out")[0] == 0
    assert fbhw_command("run out in.csv -o out.npy")[0] == 0
    assert np.array_equal(np.load(tmp_path / "out.npy"), upfirdn([1, 2, 1], SAMPLES, 1, 2)[:20])
