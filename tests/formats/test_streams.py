import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
import pywt

import fbhw
from fbhw.coding import decode
from fbhw.coding.carried import section
from fbhw.coding.carried.names import lasting_names, unpack_name
from fbhw.network import network

SAMPLES = json.loads(Path(__file__).with_name("streams-v1.json").read_text())
CARRYING = json.loads(Path(__file__).with_name("streams-v2.json").read_text())
NAMES = json.loads(Path(__file__).with_name("stream-names-v2.json").read_text())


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


def test_version_1_needs_its_own_transform_and_no_other():
    real, lifted = (bytes.fromhex(SAMPLES[place]["stream"]) for place in (1, 3))
    design = fbhw.search("bindct", adders=36, search="qcd")
    floored = design.network(fbhw.WordFormat(rounding="floor"))
    for stream, wrong in (real, "bior4.4"), (real, design), (lifted, "bindct"), (lifted, floored):
        with pytest.raises(fbhw.InputError, match="another transform"):
            decode(stream, wrong)
    wider = design.network(fbhw.WordFormat(input_bits=12))
    assert np.array_equal(decode(lifted, wider), decode(lifted, design))


def test_version_1_without_a_source_gets_one_line(fbhw_command):
    Path("old.fbz").write_bytes(bytes.fromhex(SAMPLES[1]["stream"]))
    code, out, errors = fbhw_command("decompress old.fbz -o a.png")
    assert (code, out, errors.count("\n"), Path("a.png").exists()) == (2, "", 1, False)
    assert "version 1, which doesn't carry its transform; give the source" in errors
    code, out, _ = fbhw_command("decompress old.fbz -o a.png cdf97")
    assert (code, "own transform" in out) == (0, False)


def is_as_released(sample):
    pixels = decode(bytes.fromhex(sample["stream"]))
    found = list(pixels.shape), hashlib.sha256(pixels.tobytes()).hexdigest()
    return found == (sample["shape"], sample["sha256"])


@pytest.mark.parametrize("sample", CARRYING, ids=lambda sample: sample["transform"])
def test_version_2_decodes_alone(sample):
    """A network that `streams-v1-searched.json` has too gives the pixels that release 1 gave."""
    assert is_as_released(sample)


def test_a_planted_change_to_the_derived_inverse_is_caught(monkeypatch):
    (sample,) = (sample for sample in CARRYING if "--guard-bits 2" in sample["transform"])
    derive = network.derive_inverse
    monkeypatch.setattr(network, "derive_inverse", lambda graph, *_: derive(graph, False))
    monkeypatch.setattr(section, "unpack", section.unpack.__wrapped__)
    assert not is_as_released(sample)


def test_a_bank_that_goes_by_its_name_never_changes():
    assert NAMES.keys() <= set(lasting_names())
    for name, fingerprint in NAMES.items():
        assert unpack_name(bytes.fromhex(fingerprint) + name.encode()).name == name


def test_a_newer_version_is_refused():
    stream = bytes.fromhex(SAMPLES[0]["stream"])
    with pytest.raises(fbhw.InputError, match=r"version 3.*upgrade fbhw"):
        decode(b"FBZ\3" + stream[4:], "cdf53")
