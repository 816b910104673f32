import json
from pathlib import Path

import numpy as np
import pytest
import pywt
from PIL import Image

from tests.packets import by_definition as oracle


def test_the_cost_is_the_optimum_and_the_same_after_a_shift(fbhw_command):
    signal, found = oracle.transient(64), []
    for shift in 0, 3:
        np.savetxt("in.csv", np.roll(signal, shift))
        found.append(json.loads(fbhw_command("packets --bank db4 in.csv --levels 3 --json")[1]))
    best = oracle.look_ahead_cost(signal, "db4", 3, 3, oracle.entropy(signal))
    assert found[0]["cost"] == found[1]["cost"] == pytest.approx(best)
    assert found[0]["ordinary_cost"] != found[1]["ordinary_cost"]
    assert sum(node["energy"] for node in found[0]["nodes"]) == pytest.approx(signal @ signal)


@pytest.mark.parametrize(
    ("order", "bands"), [("", {2: 2, 4: 4}), ("--order natural", {2: 3, 4: 6})]
)
@pytest.mark.user_case(12)
def test_a_tone_lands_in_its_band(order, bands, fbhw_command):
    for place, band in bands.items():
        np.save("in.npy", np.cos(np.pi * (place + 0.5) / 8 * np.arange(256) + 1))
        nodes = json.loads(fbhw_command("packets in.npy --bank db10 --levels 3 --json", order)[1])[
            "nodes"
        ]
        loudest = max(nodes, key=lambda node: node["energy"])
        assert (loudest["level"], loudest["band"]) == (3, band)


def test_the_tree_and_the_tiling_are_printed(fbhw_command):
    np.savetxt("in.csv", [0, 1, 1, 0, 0, 0, 0, 0])
    lines = fbhw_command("packets in.csv --bank haar --levels 1")[1].splitlines()
    assert "|- level 1, band 0, shift 1: cost 0" in lines
    assert "`- level 1, band 1, shift 1: cost 0" in lines
    assert "0.5 |" + " " * 64 + "|" in lines
    assert "  0 |" + " " * 8 + "@" * 16 + " " * 40 + "|" in lines


def test_a_large_tree_is_cut_to_a_few_screens(fbhw_command):
    np.save("in.npy", np.cos(np.arange(4096) * 0.7) + oracle.noise(4096))
    out = fbhw_command("packets in.npy --levels 10 --depth 1")[1]
    assert "nodes below" in out
    assert len(out.splitlines()) < 160


def test_a_bundle_is_lossless_and_its_coefficients_are_written(built, fbhw_command):
    signal = pywt.data.ecg()[:250]
    np.savetxt("in.csv", signal, "%d")
    code, out, _ = fbhw_command(
        "packets in.csv --levels 3 -o out --rebuilt back.csv --bank", built("cdf53")
    )
    assert code == 0
    assert out.startswith("in.csv in packets of cdf53, 4 adders")
    assert "isn't orthonormal" in out
    assert "pad the samples to 256" in out
    assert Path("back.csv").read_text() == Path("in.csv").read_text()
    last = json.loads(Path("out/packets.json").read_text())["nodes"][-1]
    coefficients = np.load("out/coefficients.npy")
    assert (coefficients.dtype, len(coefficients)) == (np.int64, 256)
    assert ((last["scale"] * coefficients[last["start"] :]) ** 2).sum() == pytest.approx(
        last["energy"]
    )
    assert Path("out/packets.html").read_text().count("<img") == 2


def test_a_colour_image_is_compacted(fbhw_command):
    pixels = np.dstack([pywt.data.camera()[100:148, 200:264]] * 3)
    Image.fromarray(pixels).save("in.png")
    command = "packets in.png --levels 2 --cost l1 --keep 0.25 --rebuilt back.png -o out --json"
    found = json.loads(fbhw_command(command)[1])
    assert found["nonzero"] == pixels.size // 4
    error = np.array(Image.open("back.png")).astype(float) - pixels
    assert np.sqrt(np.mean(error**2)) == pytest.approx(found["error"]["rmse"], abs=0.1)
    assert Image.open("out/tiling.png").width > 500


def test_a_bank_may_be_one_file_a_filter(fbhw_command):
    np.savetxt("in.csv", oracle.transient(64))
    for name, taps in zip(("lo.txt", "hi.txt"), pywt.Wavelet("db2").filter_bank, strict=False):
        np.savetxt(name, taps)
    typed, named = (
        json.loads(fbhw_command("packets in.csv --json", bank)[1])["cost"]
        for bank in ("--bank lo.txt --bank hi.txt", "--bank db2")
    )
    assert typed == pytest.approx(named)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("in.csv --levels 9", "use 1 to 6"),
        ("in.csv --levels 3 --depth 4", "use 1 to 3"),
        ("in.csv --keep 7", "give 0 to 1"),
        ("in.csv --cost log-energy --threshold 0", "above 0"),
        ("in.csv --threshold 2", "entropy has no threshold"),
        ("in.csv --rebuilt in.csv", "also the input"),
        ("in.csv -o .", "wasn't written by fbhw"),
        ("missing.csv", "missing.csv"),
    ],
)
def test_bad_input_gets_one_line(arguments, message, fbhw_command):
    np.savetxt("in.csv", oracle.noise(64))
    Path("packets.html").write_text("mine")
    code, out, error = fbhw_command("packets", arguments)
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert message in error
