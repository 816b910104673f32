import runpy
from pathlib import Path

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from scipy.signal import lfilter

import fbhw
from fbhw.packets import denoise, denoising, distance
from tests.packets.by_definition import network, noise

DOPPLER = 24 * pywt.data.demo_signal("Doppler", 1024)


def cycle_spun(signal, wavelet, limits, rule):
    """The mean over every shift, with one threshold a level from the finest."""
    axes, results = tuple(range(signal.ndim)), []
    for shift in np.ndindex(*[2 ** len(limits)] * signal.ndim):
        low, *details = pywt.wavedecn(
            np.roll(signal, shift, axes), wavelet, "periodization", len(limits)
        )
        shrunk = [
            {key: pywt.threshold(band, limit, rule) for key, band in bands.items()}
            for bands, limit in zip(details, limits[::-1], strict=True)
        ]
        rebuilt = pywt.waverecn([low, *shrunk], wavelet, "periodization")
        results.append(np.roll(rebuilt, np.negative(shift), axes))
    return np.mean(results, axis=0)


@pytest.mark.parametrize("batch", [1, 1 << 18])
@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize(("shape", "levels"), [((128,), 4), ((16, 24), 2)])
def test_it_is_the_mean_over_all_shifts_of_pywavelets_thresholding(
    shape, levels, rule, batch, monkeypatch
):
    monkeypatch.setattr(denoising, "_BATCH", batch)
    signal, axes = noise(*shape) ** 3, tuple(range(len(shape)))
    found = denoise(signal, "db2", levels, rule=rule, threshold=3, sigma=0.5, axes=axes)
    assert np.allclose(found.samples, cycle_spun(signal, "db2", [1.5] * levels, rule))


@pytest.mark.parametrize("shape", [(45,), (46,), (13, 14)])
def test_an_awkward_length_is_treated_as_the_periodic_signal_it_is(shape):
    signal, axes = noise(*shape) ** 3, tuple(range(len(shape)))
    wanted = cycle_spun(np.tile(signal, [4] * len(shape)), "db2", [1.5] * 2, "hard")
    found = denoise(signal, "db2", 2, threshold=1.5, sigma=1, axes=axes).samples
    assert np.allclose(found, wanted[tuple(map(slice, shape))])


@given(
    st.sampled_from(["sym4", "cdf97", "cmfb3", "dct4", ("cdf53",)]),
    st.integers(16, 90),
    st.integers(1, 15),
)
def test_the_result_moves_with_the_signal(source, length, shift):
    bank = network(*source) if isinstance(source, tuple) else source
    signal = np.rint(9 * noise(length) ** 3)
    still, moved = (denoise(np.roll(signal, s), bank, 2, rule="soft").samples for s in (0, shift))
    assert np.allclose(np.roll(still, shift), moved)


@pytest.mark.parametrize("source", ["bior4.4", "pu4x8", ("db4", 32)])
def test_a_threshold_of_zero_changes_nothing(source):
    bank = network(*source) if isinstance(source, tuple) else source
    signal = np.rint(30 * noise(37, 2))
    assert np.allclose(denoise(signal, bank, threshold=0, axes=(0,)).samples, signal)


@pytest.mark.parametrize("source", ["sym8", "cdf97", "dct8", ("db4", 32)])
@pytest.mark.parametrize("rule", ["hard", "soft"])
def test_the_defaults_find_the_noise_and_remove_most_of_it(source, rule):
    bank = network(*source) if isinstance(source, tuple) else source
    result = denoise(DOPPLER + noise(1024), bank, rule=rule)
    assert result.sigma == pytest.approx([1], abs=0.12)
    assert distance(result.samples, DOPPLER).rmse < 0.6
    assert any("scaled to fill" in note for note in result.notes) == isinstance(source, tuple)


def test_each_colour_has_its_own_noise():
    image = np.dstack([5 * noise(64, 64), 20 * noise(64, 64), np.full((64, 64), 255)])
    result = denoise(image, "db2", 3, axes=(0, 1))
    assert result.sigma == pytest.approx([5, 20, 0], rel=0.06, abs=1e-9)
    assert np.allclose(result.samples[..., 2], 255)


def test_mirrored_edges_keep_a_ramp_s_ends_apart():
    ramp = np.linspace(0, 30, 200)
    periodic, mirrored = (
        distance(denoise(ramp + noise(200), rule="soft", edges=edges).samples, ramp).largest
        for edges in ("periodic", "mirror")
    )
    assert mirrored < periodic / 2


def test_a_large_awkward_size_is_padded_with_a_note(monkeypatch):
    monkeypatch.setattr(denoising, "_REPEATED_SAMPLES", 100)
    result = denoise(DOPPLER[:1001] + noise(1001))
    assert result.notes == ("a mirror image pads the samples to 1024",)
    assert distance(result.samples, DOPPLER[:1001]).rmse < 0.5


def test_deconvolution_thresholds_each_level_by_its_own_noise():
    pole, length = 0.8, 256
    blurred = lfilter([1], [1, -pole], np.tile(DOPPLER[::4], 2))[length:] + noise(length)
    inverse = np.eye(length) - pole * np.roll(np.eye(length), 1, axis=0)
    _, *details = pywt.wavedec(inverse, "db2", "periodization", 3, axis=0)
    limits = [3 * np.linalg.norm(band[0]) for band in details[::-1]]
    taps = pole ** np.arange(400)
    found = denoise(blurred, "db2", 3, threshold=3, sigma=1, blur=taps, causal=True, damping=0)
    assert np.allclose(found.samples, cycle_spun(inverse @ blurred, "db2", limits, "hard"))


@pytest.mark.parametrize("blur", [np.ones(4) / 4, np.eye(5)[::-1] / 5])
def test_a_blur_with_zeros_is_undone_by_default(blur):
    image = pywt.data.camera()[100:196, 200:296].astype(float)
    spread = np.outer(blur, blur) if blur.ndim == 1 else blur
    blurred = ndimage.convolve(image, spread, mode="wrap") + noise(96, 96)
    sharp = denoise(blurred, "db2", 3, blur=blur, axes=(0, 1)).samples
    assert distance(sharp, image).rmse < 0.6 * distance(blurred, image).rmse


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": "firm"}, "use hard or soft"),
        ({"edges": "zero"}, "use periodic or mirror"),
        ({"sigma": -1}, "0 or more"),
        ({"threshold": float("nan")}, "finite number"),
        ({"blur": [0, 0]}, "passes nothing"),
        ({"blur": np.ones((3, 3))}, "give one row of taps"),
        ({"causal": True}, "give its taps too"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(fbhw.InputError, match=message):
        denoise(noise(64), **options)


def test_the_example_finds_the_paper_s_order_and_errors_on_doppler(capsys):
    example = Path(__file__).parents[2] / "examples" / "denoising_comparison.py"
    runpy.run_path(str(example))["main"](8)
    denoised, *deconvolved, compacted = capsys.readouterr().out.strip().split("\n\n")
    rows = [line.split() for line in denoised.splitlines()[2:-1]]
    found = {row[0]: float(row[1]) for row in rows if len(row) == 4}
    assert found == pytest.approx({"S9": 9.39, "C3": 9.91, "P18-7": 8.85}, rel=0.1)
    assert max(found, key=found.get) == "C3"
    assert [table.split()[1] for table in deconvolved] == ["Bumps", "Doppler", "Cusp"]
    assert float(compacted.split()[-1]) > 30
