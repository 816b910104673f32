"""Coding with the 2-D cores of a lapped bank, and the rest of such a bundle."""

import json

import numpy as np
import pytest
import pywt

import fbhw
import fbhw_sim
from fbhw import coding
from fbhw.bundle.network_file import read_blueprint
from fbhw.coding.carried.section import section_of, unpack
from fbhw.network.output_stage import OutputFormat
from rtl_gen.formal.proving import prove_core
from tests.bundle.test_c_model import answers
from tests.lapped import TINY, tiny_model
from tests.rtl_gen.test_image_cores import streams

PHOTO = pywt.data.camera()[120:151, 230:265]  # neither side is whole blocks
MODELS = {
    "plain": {},
    "unsigned": {"signed": False, "edges": "zero", "rounding": "floor"},
    "staged": {"guard_bits": 3, "output": OutputFormat(bits=11, shift=2)},
}


@pytest.mark.parametrize("name", MODELS)
def test_a_stream_carries_the_cores(name):
    model = tiny_model(**MODELS[name])
    stream = coding.encode(PHOTO, model, ratio=1)
    carried = unpack(section_of(stream)).model
    assert (carried.plan, carried.output_stage) == (model.plan, model.output_stage)
    # The last bit plane is an eighth of a step, so only roundings of less than a step are left.
    assert np.mean((coding.decode(stream).astype(int) - PHOTO) ** 2) < 1


def test_colour_is_lossless_in_cores_with_one_more_bit():
    colour = np.dstack([PHOTO, PHOTO[::-1], 255 - PHOTO])[:7, :2]
    stream = coding.encode_lossless(colour, tiny_model(input_bits=9))
    assert np.array_equal(coding.decode(stream), colour)
    with pytest.raises(fbhw.InputError, match="--input-bits 9"):
        coding.encode_lossless(colour, tiny_model())
    with pytest.raises(fbhw.InputError, match="isn't reversible"):
        coding.encode_lossless(PHOTO, tiny_model(**MODELS["staged"]))


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    folder, image = tmp_path_factory.mktemp("lapped") / "out", fbhw.ImageSettings(size=(36, 33))
    words = fbhw.WordFormat(guard_bits=1)
    fbhw.build(TINY, folder, words=words, image=image, name="c", simulator=None)
    return folder


@pytest.mark.slow
def test_compress_measures_the_verilog(bundle, fbhw_command, monkeypatch):
    np.save("photo.npy", PHOTO)
    code, printed, _ = fbhw_command("compress photo.npy", bundle, "--ratio 4 --no-baselines --json")
    assert code == 0
    stream = coding.encode(PHOTO, bundle, ratio=4)
    with fbhw_sim.verilated(bundle) as cores:
        monkeypatch.setattr(fbhw.ImageNetwork, "forward", lambda _, given: cores.forward(given))
        monkeypatch.setattr(fbhw.ImageNetwork, "inverse", lambda _, given: cores.inverse(given))
        assert coding.encode(PHOTO, bundle, ratio=4) == stream
        error = np.mean((coding.decode(stream).astype(float) - PHOTO) ** 2)
        assert cores.beats == 2 * 36 * 33
    (result,) = json.loads(printed)["results"]
    assert result["psnr_db"] == pytest.approx(10 * np.log10(255**2 / error))


@pytest.mark.slow
def test_the_c_model_and_the_tables(bundle):
    blueprint, calls, wanted = read_blueprint(bundle), [], []
    for way in ("forward", "inverse"):
        (given,), (answer,) = streams(blueprint.model, way == "inverse", (1, 9, 12), 0)
        calls.append((way, given, 9 * 12))
        wanted.append([0, *np.ravel(answer)])
    *got, refused = answers(blueprint, bundle / "model", [*calls, ("forward", [[0] * 4] * 3, 12)])
    assert (got, refused[0]) == (wanted, 1)
    scales = np.outer(TINY.scale, TINY.scale) / 2
    assert np.array_equal(np.loadtxt(bundle / "tables/scale.csv", delimiter=","), scales)
    assert json.loads((bundle / "report.json").read_text())["image"]["scale"] == scales.tolist()


@pytest.mark.slow
def test_the_verilog_is_proved_and_a_planted_fault_is_found(bundle):
    blueprint, text = read_blueprint(bundle), (bundle / "rtl/c_inverse.v").read_text()
    assert prove_core(blueprint, "inverse", text)[0].proved
    assert prove_core(blueprint, "inverse", text.replace("line == 2'd1", "line == 2'd0"))[0].fault
