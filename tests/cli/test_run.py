from pathlib import Path

import numpy as np
import pytest
import pywt.data
import tifffile
from PIL import Image
from scipy.io import wavfile

import fbhw

BINDCT = "bindct --adders 36 --search qcd"


@pytest.mark.parametrize("suffix", ["npy", "npz", "csv"])
@pytest.mark.parametrize(
    ("source", "options"), [(BINDCT, ""), ("cdf53", "--levels 3"), ("cmfb3 --adders 24", "")]
)
def test_an_image_of_odd_size_comes_back(source, options, suffix, built, fbhw_command):
    pixels = pywt.data.camera()[:75, :101]
    Image.fromarray(pixels).save("in.png")
    assert fbhw_command("run", built(source), "in.png", options, f"-o bands.{suffix}")[0] == 0
    assert fbhw_command("run", built(source), f"bands.{suffix} --inverse -o back.png")[0] == 0
    assert np.array_equal(Image.open("back.png"), pixels)


def test_coefficients_are_a_plain_array_that_may_be_quantised(built, fbhw_command):
    pixels = np.dstack([pywt.data.camera()[100:164, 200:264]] * 3)
    Image.fromarray(pixels).save("in.png")
    assert "level shift 128" in fbhw_command("run", built(BINDCT), "in.png -o bands.npy")[1]
    bands = np.load("bands.npy")
    assert bands[0, 0, 1] == (pixels[:8, :8, 1].astype(int) - 128).sum()
    np.save("coarse.npy", (bands + 8) // 16 * 16)
    assert fbhw_command("run", built(BINDCT), "coarse.npy --inverse -o back.png")[0] == 0
    assert 0 < np.abs(np.array(Image.open("back.png")).astype(int) - pixels).mean() < 4


def test_stereo_audio_keeps_its_samples_and_rate(built, fbhw_command):
    bundle = built("db4 --adders 24 --input-bits 16")
    samples = np.random.default_rng(0).integers(-(2**15), 2**15, (1001, 2), dtype=np.int16)
    wavfile.write("in.wav", 22_050, samples)
    fbhw_command("run", bundle, "in.wav --levels 5 -o bands.npy")
    assert np.array_equal(
        np.load("bands.npy"), fbhw.analyse(fbhw.load(bundle), samples, axes=(0,), levels=5)
    )
    fbhw_command("run", bundle, "bands.npy --inverse -o back.wav")
    rate, back = wavfile.read("back.wav")
    assert (rate, back.dtype) == (22_050, np.int16)
    assert np.array_equal(back, samples)


def test_a_signed_tiff_comes_back(built, fbhw_command):
    pixels = np.random.default_rng(0).integers(-128, 128, (9, 11), dtype=np.int16)
    tifffile.imwrite("in.tif", pixels)
    assert fbhw_command("run", built("cdf53"), "in.tif -o bands.npy")[0] == 0
    assert fbhw_command("run", built("cdf53"), "bands.npy --inverse -o back.tif")[0] == 0
    assert np.array_equal(tifffile.imread("back.tif"), pixels)


def test_rows_of_a_table_are_vectors(built, fbhw_command):
    vectors = np.random.default_rng(0).integers(-128, 128, (5, 8))
    np.savetxt("in.csv", vectors, "%d", ",")
    fbhw_command("run", built(BINDCT), "in.csv -o out.csv")
    assert Path("out.csv").read_text()[0] != "#"
    assert np.array_equal(
        np.loadtxt("out.csv", delimiter=","), fbhw.load(built(BINDCT)).forward(vectors)
    )
    fbhw_command("run", built(BINDCT), "out.csv --inverse -o back.csv")
    assert np.array_equal(np.loadtxt("back.csv", delimiter=","), vectors)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("loud.npy -o kept.npy", "sample [1, 2] is 2000, outside the declared range -128 to 127"),
        ("loud.npy --inverse -o kept.npy", "coefficient [1, 2] is 2000"),
        ("kept.npy -o kept.npy", "is also the input"),
        ("kept.npy -o out.docx", "use one of the suffixes"),
        ("absent.npy -o kept.npy", "absent.npy"),
        ("kept.npy --levels 0 -o out.npy", "0 levels"),
        ("kept.npy --dims 2 -o out.npy", "use --dims 1"),
    ],
)
def test_bad_input_is_one_line_and_loses_nothing(arguments, message, built, fbhw_command):
    np.save("kept.npy", np.arange(8))
    np.save("loud.npy", np.array([[0] * 8, [0, 0, 2000, 0, 0, 0, 0, 0]]))
    code, out, error = fbhw_command("run", built(BINDCT), arguments)
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert message in error
    assert np.load("kept.npy").tolist() == list(range(8))
