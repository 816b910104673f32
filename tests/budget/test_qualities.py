"""Properties as designed and as built, and the warnings that name what is lost."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import firwin, freqz

import fbhw
from fbhw.report import responses


def named_budget(design, start):
    (warning,) = (text for text in design.warnings if text.startswith(start))
    return int(re.search(r"--adders (\d+)", warning)[1])


@pytest.mark.parametrize("name", ["cdf97", "db4", "pu4x8v1", "qmf18-7", "dct8"])
def test_the_designed_column_is_what_show_prints(name):
    designed, _ = fbhw.search(name, mse=1e-3, search="qcd").qualities
    shown = fbhw.bank_properties(fbhw.open_bank(name))
    assert designed.coding_gain_db == pytest.approx(shown.coding_gain_db, abs=2e-3)
    assert designed.stopband_energy == pytest.approx(shown.stopband_energy, rel=1e-5)
    assert designed.stopband_attenuation_db == pytest.approx(
        shown.stopband_attenuation_db, abs=0.02
    )
    assert designed.vanishing_moments == shown.synthesis_regularity
    assert designed.reconstruction_error == pytest.approx(shown.reconstruction_error, abs=1e-10)
    assert (designed.asymmetry == 0) == shown.linear_phase


def test_the_built_reconstruction_error_is_that_of_the_integer_cores():
    design = fbhw.search("qmf18-7", mse=1e-5)
    network, impulses = design.network(fbhw.WordFormat(input_bits=32)), np.eye(2, 120, 60, int)
    back = network.inverse(network.forward(impulses << 30)) / 2**30
    assert design.qualities[1].reconstruction_error == pytest.approx(
        abs(back - impulses).max(), 1e-4
    )


def test_a_lone_filters_stopband_is_scipys():
    taps = firwin(31, 0.3, window=("kaiser", 7))
    design = fbhw.search(fbhw.LaurentMatrix(taps[:, None, None]), mse=1e-4)
    for qualities, row in zip(design.qualities, (design.exact, design.achieved), strict=True):
        frequencies, gains = (np.abs(part) for part in freqz(row[0], worN=4096))
        expected = 20 * np.log10(gains.max() / gains[frequencies > 0.455 * np.pi].max())
        assert qualities.stopband_attenuation_db == pytest.approx(expected, abs=1.5)
    assert design.warnings[0].startswith("stopband attenuation")


@pytest.mark.parametrize("search", ["best", "qcd", "qcd-plain"])
def test_a_useless_result_names_a_budget_that_would_do(search):
    source = fbhw.open_source("cdf97")
    design = fbhw.search(source, adders=8 if search == "qcd-plain" else 3, search=search)
    budget = named_budget(design, "this is too far from cdf97")
    assert fbhw.search(source, adders=budget, search=search).relative_mse <= 1e-3
    assert fbhw.search(source, adders=budget - 1, search=search).relative_mse > 1e-3


@pytest.mark.parametrize(
    ("source", "mse", "label"),
    [
        ("qmf18-7", 1e-5, "reconstruction error"),
        ("qmf18-7", 1e-5, "stopband attenuation"),
        ("dct4", 3e-2, "coding gain"),
        ("si97", 1e-2, "shift variance"),
    ],
)
def test_the_named_budget_keeps_the_property(source, mse, label):
    budget = named_budget(fbhw.search(source, mse=mse), label)
    assert not any(text.startswith(label) for text in fbhw.search(source, adders=budget).warnings)


def test_the_named_option_keeps_the_property_or_is_said_to_be_refused():
    lost = " ".join(fbhw.search("si10", mse=1e-4, search="qcd").warnings)
    assert "--keep linear-phase keeps the symmetry" in lost
    kept = fbhw.search("si10", mse=1e-5, search="qcd", keep=["linear-phase", "regularity"])
    assert kept.warnings == ()
    unit = fbhw.search(fbhw.open_source("cdf97", orthonormal=True), mse=1e-5, search="qcd")
    assert "--keep linear-phase is refused, since no lifting structure" in " ".join(unit.warnings)


def test_a_build_prints_and_stores_both_columns_and_its_warnings(fbhw_command):
    code, text, _ = fbhw_command("build si10 --mse 1e-4 --search qcd --no-sim -o out")
    report, page = (
        json.loads(Path("out/report.json").read_text()),
        Path("out/report.html").read_text(),
    )
    assert code == 0 and re.search(r"asymmetry +0 +0\.\d+ +worse", text)
    assert "asymmetry" in report["lost"] and report["designed"]["asymmetry"] == 0
    assert "--keep linear-phase" in text and "--keep linear-phase" in page
    assert ("not the published rule" in text) == report["ranked_alone"]
    assert fbhw_command("build out/network.json --no-sim -o again")[0] == 0
    assert json.loads(Path("again/report.json").read_text()) == report


def test_coarse_rounding_names_the_guard_bits_that_would_do(tmp_path):
    def report(guard_bits):
        words = fbhw.WordFormat(input_bits=3, guard_bits=guard_bits)
        return fbhw.build("cdf53", tmp_path, words=words, simulator=None)

    (warning,) = report(0)["warnings"]
    assert report(int(re.search(r"--guard-bits (\d+)", warning)[1]))["rounding_mse"] < 2e-3


def test_a_sweep_has_them_for_every_design(fbhw_command):
    code, text, _ = fbhw_command("sweep cdf97 --adders 3:21:6 -o out")
    rows = list(csv.DictReader(Path("out/sweep.csv").read_text().splitlines()))
    assert code == 0 and "--keep regularity" in " ".join(text.split())
    assert {row["designed_vanishing_moments"] for row in rows} == {"4"}
    assert "coding_gain_db" in rows[0]["lost"] and "coding_gain_db" not in rows[3]["lost"]


def test_responses_are_drawn_at_their_true_gain(monkeypatch):
    monkeypatch.setattr(responses, "finished", lambda figure, *_: figure.axes[0].lines)
    low, high = responses.response_plot(fbhw.open_bank("cdf53").analysis)
    assert (low.get_ydata()[0], high.get_ydata()[-1]) == pytest.approx(
        (0, 20 * np.log10(2)), abs=1e-9
    )
