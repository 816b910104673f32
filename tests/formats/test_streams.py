import json
from pathlib import Path

import numpy as np
import pytest
import pywt

import fbhw
from fbhw.coding import decode

SAMPLES = json.loads(Path(__file__).with_name("streams-v1.json").read_text())


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample["source"])
def test_version_1_decodes(sample):
    """Three crops of a photograph stand for the colours."""
    photo, source = pywt.data.camera().astype(float), sample["source"]
    planes = [photo[top : top + 21, 208:238] for top in (96, 97, 99)[: sample["components"]]]
    if source == "bindct":
        source = fbhw.search(source, adders=36, search="qcd")
    decoded = np.atleast_3d(decode(bytes.fromhex(sample["stream"]), source))
    expected = 255**2 / 10 ** (sample["psnr_db"] / 10) if sample["psnr_db"] else 0
    assert np.mean((decoded - np.dstack(planes)) ** 2) == pytest.approx(expected, rel=0.003)


def test_a_newer_version_is_refused():
    stream = bytes.fromhex(SAMPLES[0]["stream"])
    with pytest.raises(fbhw.InputError, match=r"version 2.*upgrade fbhw"):
        decode(b"FBZ\2" + stream[4:], "cdf53")
