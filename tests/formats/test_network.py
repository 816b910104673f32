"""Samples of `network.json` as each version wrote them. They are never written again."""

import json
from pathlib import Path

import numpy as np
import pytest
import pywt
from scipy.fft import dctn

import fbhw
from fbhw.bundle.network_file import network_text, read_blueprint
from tests.oracle import jpeg2000_line

PICTURE = pywt.data.camera()[200:224, 240:256].astype(int) - 128


def opened(shape):
    return read_blueprint(Path(__file__).with_name(f"network-v1{shape}.json"))


@pytest.mark.parametrize("shape", ["", "-held", "-direct", "-blocks", "-video"])
def test_nothing_that_decides_the_cores_is_lost_or_changed(shape):
    stored = json.loads(Path(__file__).with_name(f"network-v1{shape}.json").read_text())
    written = json.loads(network_text(opened(shape)))
    spec, design = written["spec"], stored["design"]
    for key in "name", "scale", "reversible":
        assert written[key] == stored[key]
    for side in "forward", "synthesis":
        assert (stored[side] or {}).items() <= (written[side] or {}).items()
    assert (spec["words"], spec["image"]) == (stored["words"], stored.get("image"))
    assert stored["core"].items() <= (spec["core"] | {"name": written["module_name"]}).items()
    for key in design.keys() & written["design"].keys() - {"errors", "reconstruction_error"}:
        assert written["design"][key] == design[key]
    # A clock alone would now place the registers by time, so the command gives the count too.
    count = ["--adders-per-stage", "1"] * ("--clock-mhz" in design["command"])
    assert sorted(opened(shape).command.split()) == sorted(design["command"].split() + count)
    assert str(opened(shape).spec.search.covariance) == design["input_model"]


def test_a_mirrored_wavelet_is_jpeg_2000s():
    network, line = opened("").network, PICTURE[:23, 3]
    assert (network.adders, network.depth, network.reversible) == (4, 4, True)
    assert fbhw.analyse(network, line).tolist() == jpeg2000_line(line)


def test_a_wavelet_with_held_edges_is_daubechies():
    blueprint = opened("-held")
    network, line = blueprint.network, 4 * (PICTURE.ravel() + 128)
    assert (blueprint.core.name, blueprint.core.clock_mhz) == ("db2", 250)
    assert str(network.words) == "10-bit unsigned input, 2 guard bits, rounding down"
    bands = (network.forward(line).reshape(-1, 2) * network.scale).T
    for ours, theirs in zip(bands, pywt.dwt(line, "db2", "periodization"), strict=True):
        assert ours[2:-2] == pytest.approx(theirs[2:-2], abs=2)
    assert np.array_equal(network.inverse(network.forward(line)), line)


def test_a_direct_form_is_le_galls_filters():
    network, line = opened("-direct").network, PICTURE.ravel()
    assert not network.reversible
    low, high = (network.forward(line).reshape(-1, 2) * network.scale).T
    assert np.array_equal(low[2:], np.convolve(line, [-1, 2, 6, 2, -1], "valid")[::2] / 8)
    assert np.array_equal(high[1:], np.convolve(line, [-1, 2, -1], "valid")[::2] / 2)
    assert np.array_equal(network.inverse(network.forward(line))[6:-6], line[6:-6])


def test_two_dimensional_blocks_are_a_quantised_dct():
    blueprint = opened("-blocks")
    image, model = blueprint.image, blueprint.model
    steps = 2 + np.add.outer(np.arange(4), 2 * np.arange(4))
    assert (image.serial, image.scale_bits) == (True, 16)
    blocks = PICTURE.reshape(-1, 4, 4)
    ours = image.tables(model)["quantise"].times(model.forward(blocks))
    assert ours == pytest.approx(dctn(blocks, axes=(1, 2), norm="ortho") / steps, abs=0.75)


def test_video_is_two_levels_of_jpeg_2000():
    blueprint, expected = opened("-video"), PICTURE.copy()
    for part in (expected, expected[:12, :8]):
        for axis in (0, 1):
            part[...] = np.apply_along_axis(jpeg2000_line, axis, part)
    assert blueprint.video_size == (64, 48)
    assert np.array_equal(blueprint.model.forward(PICTURE), expected)


def test_version_2_keeps_its_spec_and_its_symmetric_filters():
    blueprint = read_blueprint(Path(__file__).with_name("network-v2-gains.json"))
    options = (
        "--rounding floor --keep linear-phase --name si10 --adders-per-stage 1 --clock-mhz 200"
    )
    assert blueprint.command == f"fbhw build si10 --mse 0.0001 {options}"
    low, high = (np.trim_zeros(np.round(taps, 12)) for taps in blueprint.record.achieved)
    assert np.array_equal(low, low[::-1]) and np.array_equal(high, -high[::-1])
    line = PICTURE.ravel()
    assert np.array_equal(blueprint.network.inverse(blueprint.network.forward(line)), line)
