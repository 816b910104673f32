import runpy
import tracemalloc
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import pywt

import fbhw
from fbhw.packets import all_phases, decompose, phase_matrix, shift_phase, shifter_source, stage
from tests.packets.by_definition import network, noise, packets
from tests.tiers import slow

# Table I of Andreopoulos and van der Schaar, in units of 1e-8.
# fmt: off
TABLE_I = {
    (0, 0): [596, 23365, -403046, 2710342, -12007284, 88179588, 26671171, -6254196, 1174092,
             -88787, -5841],
    (0, 1): [-349, -14937, 169389, -1586242, 9377374, -24526494, 31072164, -19238483, 5005002,
             -325057, 64208, 3424],
    (1, 0): [1017, 36249, -869377, 5464973, -14082618, 17732658, -11091074, 2934202, -116063,
             -9966],
    (1, 1): [-596, -23365, 403047, -2710342, 16792440, 31449318, -50596952, 5765915, -1174092,
             88787, 5841],
    (0, 2): [1017, 35200, -347634, 1522389, -3549481, 4677016, -3549481, 1522389, -347634, 35200,
             1017],
    (0, 3): [-596, -22750, 99419, -1454260, 4002711, -2624524, -2624524, 4002711, -1454260, 99419,
             -22750, -596],
    (1, 2): [1735, 53890, -874897, 2284002, -1464730, -1464730, 2284002, -874897, 53890, 1735],
    (1, 3): [-1017, -35200, 347634, -1522389, 14673890, 48740582, 14673890, -1522389, 347634,
             -35200, -1017],
}
# fmt: on


def shift_of(phase, channels, levels):
    return int(np.base_repr(phase, channels).zfill(levels)[::-1], channels)


def directly(signal, name, levels, phase):
    kernels = fbhw.open_bank(name).analysis
    return packets(np.roll(signal, -shift_of(phase, len(kernels), levels), 0), kernels, levels)


@pytest.mark.parametrize("levels", [1, 2, 3])
@pytest.mark.parametrize("name", ["cdf97", "db4", "bior3.5", "cmfb3", "pu4x8", "dct4"])
def test_shifting_equals_transforming_the_shifted_signal(name, levels, monkeypatch):
    period = fbhw.open_bank(name).channels ** levels
    signal, pairs = noise(5 * period), list(product(range(period), repeat=2))
    for pair in np.random.default_rng(0).permutation(len(pairs))[: 64 if period < 16 else 8]:
        start, end = pairs[pair]
        subbands = decompose(signal, name, levels, phase=start)
        with monkeypatch.context() as patch:  # the signal is never rebuilt
            patch.delattr(stage.Stage, "merge")
            patch.delattr(stage.Splitter, "split")
            shifted = shift_phase(subbands, end)
        assert np.abs(shifted.bands - directly(signal, name, levels, end)).max() < 1e-11
        assert np.allclose(shifted.reconstruct(), signal)


@pytest.mark.parametrize(("start", "end"), [(0, 1), (5, 6), (26, 0), (4, 4)])
def test_the_matrix_is_the_filter_between_the_two_phases(start, end):
    signal, matrix = noise(27 * 12), phase_matrix("cmfb3", 3, start=start, end=end)
    before, after = (directly(signal, "cmfb3", 3, phase) for phase in (start, end))
    terms = enumerate(matrix.coefficients, matrix.first_delay)
    assert np.allclose(sum(term @ np.roll(before, delay, 1) for delay, term in terms), after)


@pytest.mark.parametrize(("row", "column"), TABLE_I)
def test_table_i(row, column):
    lowpass, highpass = np.array(pywt.Wavelet("bior4.4").filter_bank[:2])
    bank = fbhw.FilterBank.from_analysis([lowpass, -highpass])
    # The four right columns are the block below the diagonal, though headed as the one above it.
    place = (row, column) if column < 2 else (row + 2, column - 2)
    taps = phase_matrix(bank, 2, start=1, end=2).coefficients[:, *place]
    assert 1e8 * taps[np.abs(taps) > 1e-9] == pytest.approx(TABLE_I[row, column], abs=2)


@pytest.mark.parametrize(("name", "levels"), [("cdf97", 3), ("cmfb3", 3), ("pu4x8", 3)])
def test_the_iterator_visits_every_phase_from_any(name, levels):
    period = fbhw.open_bank(name).channels ** levels
    signal, seen = noise(2 * period), []
    for each in all_phases(decompose(signal, name, levels, phase=5)):
        seen += each.phase
        assert np.abs(each.bands - directly(signal, name, levels, seen[-1])).max() < 1e-11
    assert seen == [*range(5, period), *range(5)]


@pytest.mark.parametrize(("name", "levels"), [("cdf97", 2), ("cmfb3", 1), ("pu4x8", 1)])
def test_an_image_reaches_every_pair_of_phases(name, levels):
    image = noise(24, 36, 2)
    start = decompose(image, name, levels, phase=(1, 2), axes=(0, 1))
    found = {each.phase: each.bands for each in all_phases(start)}
    assert sorted(found) == list(product(range(len(start.bands)), repeat=2))
    for (down, across), bands in found.items():
        columns = np.moveaxis(directly(image, name, levels, down), 2, 0)
        wanted = directly(columns, name, levels, across).transpose(2, 0, 3, 1, 4)
        assert np.allclose(bands, wanted)
        assert np.allclose(shift_phase(start, (down, across)).bands, wanted)


@pytest.mark.parametrize(
    ("shape", "levels", "most"),
    [
        ((4096,), 4, 2.8),
        ((1 << 19,), 2, 2.15),
        ((512, 1024), 1, 2.15),
        slow((1 << 20,), 3, 2.2),
        slow((1024, 1024), 1, 2.2),
    ],
)
def test_the_iterator_holds_two_sets_of_coefficients(shape, levels, most):
    signal = np.ones(shape)
    list(all_phases(decompose(np.ones(16), "cdf97", levels)))  # which makes the filters
    tracemalloc.start()
    phases = all_phases(decompose(signal, "cdf97", levels, axes=tuple(range(len(shape)))))
    tracemalloc.reset_peak()
    for _ in phases:
        pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 2 <= peak / signal.nbytes < most


def test_a_network_s_subbands_shift_but_for_their_rounding():
    signal, built = np.rint(3000 * noise(64)), network("db4", 32, input_bits=16)
    shifted = shift_phase(decompose(signal, built, 2), 3).bands
    assert np.abs(shifted - decompose(signal, built, 2, phase=3).bands).max() < 8


def test_the_5_3_shifter_is_dyadic_and_its_inverse_core_shifts_back():
    design = fbhw.search(shifter_source("cdf53"))
    built, signal = design.network(fbhw.WordFormat(input_bits=16)), 64 * np.rint(30 * noise(64))
    even, odd = (directly(signal, "cdf53", 1, phase).T.ravel() for phase in (0, 1))
    assert design.mse == 0
    assert np.array_equal(built.forward(even)[8:-8], odd[8:-8])
    assert np.array_equal(built.inverse(odd)[8:-8], even[8:-8])


@pytest.mark.slow
def test_the_9_7_core_is_built_simulated_and_accurate(tmp_path, capsys):
    example = Path(__file__).parents[2] / "examples" / "phase_shifter_core.py"
    runpy.run_path(str(example))["main"](tmp_path)
    built, compared = capsys.readouterr().out.splitlines()
    assert fbhw.load(tmp_path).adders <= 60
    assert "tests passed" in built
    assert float(compared.split()[-2]) > 48


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: phase_matrix("db2", 2, end=4), "no phase 4; use 0 to 3"),
        (lambda: phase_matrix("db2", 2, start=0.5), "whole number"),
        (lambda: phase_matrix("dct8", 10**6), "use 1 to 3"),
        (lambda: shift_phase(decompose(noise(8), "db2", 1), (0, 1)), "one an axis"),
        (lambda: all_phases(noise(2, 4)), "what `decompose` returns"),
        (lambda: decompose(noise(8), "db2", 1).ordered("freq"), "natural or frequency"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(fbhw.InputError, match=message):
        call()
