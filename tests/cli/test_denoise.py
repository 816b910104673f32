import json
from pathlib import Path

import numpy as np
import pytest
import pywt
from PIL import Image
from scipy import ndimage
from scipy.io import wavfile

from tests.packets.by_definition import noise

DOPPLER = 24 * pywt.data.demo_signal("Doppler", 1000)[:1000]


def test_a_signal_needs_no_options(fbhw_command):
    np.savetxt("in.csv", DOPPLER + noise(1000))
    np.savetxt("clean.csv", DOPPLER)
    found = json.loads(fbhw_command("denoise in.csv -o out.csv --reference clean.csv --json")[1])
    error = np.sqrt(np.mean((np.loadtxt("out.csv") - DOPPLER) ** 2))
    assert error == pytest.approx(found["error_after"]["rmse"])
    assert error < 0.45 * found["error_before"]["rmse"]


def test_stereo_audio_keeps_its_depth_and_rate(built, fbhw_command):
    clean = 1000 * np.stack([DOPPLER, DOPPLER[::-1]], axis=1)
    wavfile.write("in.wav", 22_050, (clean + 1000 * noise(1000, 2)).astype(np.int16))
    assert fbhw_command("denoise in.wav -o out.wav --rule soft --bank", built("cdf53"))[0] == 0
    rate, samples = wavfile.read("out.wav")
    assert (rate, samples.dtype, samples.shape) == (22_050, np.int16, (1000, 2))
    assert np.std(samples - clean) < 600


def test_a_blurred_image_of_odd_size_is_sharpened(fbhw_command):
    image = pywt.data.camera()[100:175, 200:301].astype(float)
    blurred = np.clip(ndimage.uniform_filter(image, 5) + noise(75, 101), 0, 255).round()
    Image.fromarray(blurred.astype(np.uint8)).save("in.png")
    np.savetxt("blur.txt", np.ones(5) / 5)
    assert (
        fbhw_command("denoise in.png -o out.png --blur blur.txt --edges mirror --levels 3")[0] == 0
    )
    assert np.std(Image.open("out.png") - image) < 0.6 * np.std(blurred - image)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("in.wav -o in.wav", "also the input"),
        ("in.wav -o short.csv --blur short.csv", "also the input"),
        ("in.wav -o out.png", "can't hold audio"),
        ("in.wav -o out.mp3", "use one of the suffixes"),
        ("in.wav -o out.wav --sigma nan", "finite number"),
        ("in.wav -o out.wav --reference short.csv", "two of one shape"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(arguments, message, fbhw_command):
    wavfile.write("in.wav", 8000, DOPPLER.astype(np.int16))
    np.savetxt("short.csv", [1, 2])
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, out, error = fbhw_command("denoise", arguments)
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert message in error
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
