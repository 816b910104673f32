"""Only other programs read these files, so each field of version 1 must still be written."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from fbhw.coding import compare, decode

HERE = Path(__file__).parent


def assert_holds(found, sample):
    """Fields may be added."""
    if isinstance(sample, dict):
        for key, value in sample.items():
            assert_holds(found[key], value)
    elif isinstance(sample, list):
        for pair in zip(found, sample, strict=True):
            assert_holds(*pair)
    else:
        assert found == (pytest.approx(sample, rel=1e-3) if isinstance(sample, float) else sample)


def test_packets_version_1(fbhw_command):
    sample = json.loads((HERE / "packets-v1.json").read_text())
    coefficients = np.load(HERE / "packets-v1.npy")
    # Haar on the pairs (3, 3), (0, 0), (1, -1) and (0, 0) leaves energies of 18 and 2.
    assert sample["cost"] == pytest.approx(-0.9 * math.log(0.9) - 0.1 * math.log(0.1))
    assert coefficients**2 == pytest.approx([18, 0, 0, 0, 0, 0, 2, 0])

    np.savetxt("in.csv", [0, 3, 3, 0, 0, 1, -1, 0])
    assert fbhw_command("packets in.csv --bank haar --levels 2 -o out")[0] == 0
    assert_holds(json.loads(Path("out/packets.json").read_text()), sample)
    assert np.allclose(np.load("out/coefficients.npy"), coefficients)


def test_compress_version_1(fbhw_command):
    sample = json.loads((HERE / "compress-v1.json").read_text())
    ramp = np.add.outer(np.arange(16) ** 2, 7 * np.arange(24)) % 256
    Image.fromarray(ramp.astype(np.uint8)).save("ramp.png")
    assert fbhw_command("compress ramp.png cdf53 --ratio 4 --no-baselines -o out")[0] == 0
    found = json.loads(Path("out/compress.json").read_text())
    # The sample's streams carried no transform. With its bytes set aside, the figures are the same.
    (lossy,), (exact,) = sample["results"], sample["lossless"]
    uncharged = compare("ramp.png", ["cdf53"], 4, baselines=False, charge_transform=False)
    assert_holds(uncharged.results[0].psnr_db, lossy["psnr_db"])
    lossy["psnr_db"] = uncharged.picture.psnr_db(
        decode(uncharged.results[0].stream[: lossy["bytes"]])
    )
    exact["bytes"] += found["lossless"][0]["transform_bytes"]
    exact["bits_per_pixel"] = 8 * exact["bytes"] / ramp.size
    assert_holds(found, sample)
    for row in sample["results"] + sample["lossless"]:
        assert Path("out", row["stream"]).stat().st_size == row["bytes"]
