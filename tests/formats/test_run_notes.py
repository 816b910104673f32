"""The samples are two levels of JPEG 2000's 5/3 wavelet, of an 8-bit image."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import fbhw

PIXELS = [[0, 10, 20, 30, 40], [255, 200, 150, 100, 50], [7, 7, 7, 7, 7]]


@pytest.mark.parametrize("suffix", ["csv", "npy", "npz"])
def test_version_1_gives_its_image_back(tmp_path, suffix):
    sample = Path(__file__).with_name(f"run-v1.{suffix}")
    assert fbhw.read_signal(sample).note == {
        "axes": [0, 1],
        "levels": 2,
        "offset": 128,
        "kind": "image",
        "bits": 8,
        "sample_rate": None,
    }
    fbhw.run_file(fbhw.search("cdf53").network(), sample, tmp_path / "x.png", inverse=True)
    with Image.open(tmp_path / "x.png") as image:
        assert (np.asarray(image).tolist(), image.mode) == (PIXELS, "L")


@pytest.mark.parametrize("name", ["run-v1.csv", "run-v1.npy"])
def test_a_newer_version_is_refused(tmp_path, name):
    content = Path(__file__).with_name(name).read_bytes()
    (tmp_path / name).write_bytes(content.replace(b'"version": 1', b'"version": 2'))
    with pytest.raises(fbhw.InputError, match=r"version 2.*upgrade fbhw"):
        fbhw.read_signal(tmp_path / name)
