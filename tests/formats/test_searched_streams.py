"""A version 1 stream names no network, so the search that made it must find it again."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import fbhw
from fbhw.coding import decode

SAMPLES = json.loads(Path(__file__).with_name("streams-v1-searched.json").read_text())


def case(sample):
    name = " ".join(sample["arguments"].split()[1:-2])
    return pytest.param(sample, id=name, marks=[pytest.mark.slow] * sample["slow"])


@pytest.fixture(params=[case(sample) for sample in SAMPLES])
def sample(request, fbhw_command):
    """With its files in the folder where commands run."""
    Path("image.fbz").write_bytes(bytes.fromhex(request.param["stream"]))
    for name, text in request.param["files"].items():
        Path(name).write_text(text)
    return request.param


def assert_as_released(pixels, sample):
    assert list(pixels.shape) == sample["shape"]
    assert hashlib.sha256(pixels.tobytes()).hexdigest() == sample["sha256"]


def test_the_released_command_line_gives_the_released_pixels(sample, fbhw_command):
    code, _, errors = fbhw_command("decompress", sample["arguments"])
    assert (code, errors) == (0, "")
    assert_as_released(np.asarray(Image.open("image.png")), sample)


@pytest.mark.slow
def test_so_do_the_released_calls(sample):
    name, options = sample["source"], sample["search"]
    source = fbhw.search(name, **options) if options else name
    assert_as_released(decode(Path("image.fbz").read_bytes(), source), sample)
