"""A bundle of `--levels` in 1-D, and one of `--interleave`, as their users meet them."""

import json
import shutil

import numpy as np
import pytest
import pywt

import fbhw
import fbhw_sim
from fbhw.bundle.network_file import read_blueprint
from tests.bundle.test_c_model import answers
from tests.tiers import slow

LEVELS = "bior2.2 --levels 3 --input-bits 16 --guard-bits 1"


@pytest.mark.slow
def test_the_report_has_a_scale_for_each_tag(built):
    report = json.loads((built(LEVELS) / "report.json").read_text())
    # Lifting leaves out a gain of √2 on each low band, of 1/√2 on each high one, and the guard bit.
    wanted = [2**1.5 / 2, *(2 ** (level / 2 - 1) / 2 for level in (1, 2, 3))]
    assert np.abs(report["scale"]) == pytest.approx(wanted)
    assert [band["scale"] for band in report["bands"]] == report["scale"]
    assert [(band["first"], band["step"]) for band in report["bands"]] == [
        *((0, 8), (1, 2), (2, 4), (4, 8))
    ]
    assert len(report["bias"]) == len(report["worst_error"]) == 4


@pytest.mark.slow
def test_the_readme_speaks_of_words_since_these_cores_have_no_beats(built):
    readme = (built(LEVELS) / "README.md").read_text()
    assert readme.count("adders, one word a clock, ") == 2
    assert "beat" not in readme


@pytest.mark.slow
def test_a_stereo_recording_runs_there_and_back(built, fbhw_command):
    ecg = pywt.data.ecg()[:101].astype(np.int16)
    fbhw.write_signal("in.wav", fbhw.Signal(np.column_stack([ecg, -ecg]), "audio", 16, 360))
    assert fbhw_command("run", built(LEVELS), "in.wav -o bands.npz")[0] == 0
    bands = fbhw.read_signal("bands.npz").samples
    assert bands[:, 0].tolist() == fbhw.load(built(LEVELS)).forward(ecg).tolist()
    assert fbhw_command("run", built(LEVELS), "bands.npz --inverse -o out.wav")[0] == 0
    assert fbhw.read_signal("out.wav").samples.T.tolist() == [ecg.tolist(), (-ecg).tolist()]


@pytest.mark.slow
def test_the_c_model_gives_the_order_of_the_stream(built):
    blueprint, chance = read_blueprint(built(LEVELS)), np.random.default_rng(0)
    model, calls, wanted = blueprint.model, [], []
    for length in (1, 2, 5, 8, 9, 43):
        order = model.coefficient_order(length)
        samples, words = (
            chance.integers(span.low, span.high, length)
            for span in (model.network.words.input_range, model.coefficient_range)
        )
        calls += [("forward", [samples], length), ("inverse", [words[order]], length)]
        wanted += [[0, *model.forward(samples)[order]], [0, *model.inverse(words)]]
    assert answers(blueprint, built(LEVELS) / "model", calls) == wanted


@pytest.mark.slow
def test_bulk_runs_fill_up_the_streams_and_see_a_wrong_tag(built, tmp_path):
    folder = shutil.copytree(built("cdf53 --interleave 11"), tmp_path / "out")
    (file,) = folder.glob("rtl/*_inverse.v")
    text = file.read_text()
    assert "(s_axis_tid)" in text
    file.write_text(text.replace("(s_axis_tid)", "(~s_axis_tid)"))
    lines, model = np.random.default_rng(0).integers(-128, 128, (13, 9)), fbhw.load(folder)
    with fbhw_sim.verilated(folder) as cores:
        assert cores.forward(lines).tolist() == model.forward(lines).tolist()
        with pytest.raises(fbhw.VerificationError, match="tid is wrong"):
            cores.inverse(model.forward(lines))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        slow("cdf53 --levels 2 --direct", "cdf53 is a direct form"),
        ("cdf53 --levels 2 --snr 40", "drop --bit-true-mse and --snr"),
        ("cdf53 --levels 13", "use 1 to 12"),
    ],
)
def test_what_cannot_have_levels_is_refused_in_one_line(arguments, cause, fbhw_command):
    code, _, error = fbhw_command("build", arguments, "-o out")
    assert (code, error.count("\n"), cause in error) == (2, 1, True)


@pytest.mark.slow
def test_a_build_names_its_levels_and_offers_no_proof_that_is_refused(built, fbhw_command):
    assert "fbhw prove" not in (built(LEVELS) / "README.md").read_text()
    _, printed, _ = fbhw_command("build", built(LEVELS) / "network.json", "--no-sim -o out")
    assert "levels 3; " in " ".join(printed.split())


@pytest.mark.slow
def test_a_table_of_leads_runs_down_its_columns(built, fbhw_command):
    ecg, model = pywt.data.ecg()[:50], fbhw.load(built(LEVELS))
    leads = np.stack([ecg, -ecg, ecg // 2])
    for name, table in (("tall.csv", leads.T), ("wide.csv", leads), ("frames.npy", leads.T)):
        fbhw.write_signal(name, fbhw.Signal(table))
        assert fbhw_command("run", built(LEVELS), name, "-o bands.npz")[0] == 0
        wanted = model.forward(leads).T if name == "tall.csv" else model.forward(table)
        assert fbhw.read_signal("bands.npz").samples.tolist() == wanted.tolist()
        assert fbhw_command("run", built(LEVELS), "bands.npz --inverse -o back.csv")[0] == 0
        assert fbhw.read_signal("back.csv").samples.tolist() == table.tolist()


@pytest.mark.slow
def test_the_c_model_of_interleaved_cores_says_that_it_takes_one_stream(built):
    assert (
        "each stream's frame alone"
        in (built("cdf53 --interleave 11") / "model/README.md").read_text()
    )
