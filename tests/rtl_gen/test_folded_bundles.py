# amaranth: UnusedElaboratable=no
"""Folding as a user meets it: the report, the warnings, the bench, and the area in Yosys."""

import json
import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import upfirdn

import fbhw
import fbhw_sim
from benchmarks.word_lengths import ecp5_area
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Delay, Input, Range, Shift
from fbhw.report.folding_plot import folding_plot
from rtl_gen.estimate import folding_warnings
from rtl_gen.schedule.beats import beat_schedule
from rtl_gen.schedule.folding.choice import Foldings
from tests.rtl_gen.emit.judges import lint

TAPS = [3, -11, -29, 45, 187, 301, 187, 45, -29, -11, 3]


@pytest.fixture(scope="module")
def decimator(tmp_path_factory):
    folder = tmp_path_factory.mktemp("decimator")
    source = fbhw.LaurentMatrix(np.array(TAPS, float)[:, None, None])
    options = {"decimate": 2, "serial": True, "clocks_per_beat": 10, "simulator": None}
    return folder, fbhw.build(source, folder, words=fbhw.WordFormat(input_bits=20), **options)


def test_the_report_has_the_area_at_each_rate(decimator):
    folder, report = decimator
    folding, page = report["folding"]["forward"], (folder / "report.html").read_text()
    built, areas = folding["built"], folding["areas"]
    assert built in areas and built["period"] <= built["clocks_per_beat"] == 10
    assert built.items() >= report["cores"]["forward"]["estimate"].items()
    assert built["digit_bits"] * built["period"] >= 20 > built["digit_bits"]
    assert areas[-1]["digit_bits"] == 1
    unfolded = folding["unfolded"]
    for each in areas:
        assert each["logic"] + each["flip_flops"] <= unfolded["logic"] + unfolded["flip_flops"]
    for curve in re.findall(r'<polyline points="([^"]*)" fill="none" stroke="#', page)[:2]:
        assert len(curve.split()) == len(areas)
    has_grown = built["flip_flops"] > unfolded["flip_flops"]
    assert any("flip-flops against" in warning for warning in report["warnings"]) == has_grown
    assert "a beat of 2 transfers in every 10 clocks" in (folder / "README.md").read_text()


def test_an_unfolded_serial_core_takes_a_clock_for_each_sample(decimator):
    unfolded = decimator[1]["folding"]["forward"]["unfolded"]
    assert unfolded["period"] == unfolded["clocks_per_beat"] == 2
    assert "<td>2</td><td>unfolded</td>" in (decimator[0] / "report.html").read_text()


def test_the_readme_counts_the_words_in_and_out(decimator):
    readme = (decimator[0] / "README.md").read_text()
    assert "For each beat of 2 samples that the forward core takes, it gives one word." in readme
    assert re.search(r"limited by the logic on \d-bit digits", readme)


@pytest.mark.slow
def test_the_readme_lists_the_widths_that_a_serial_inverse_reads(tmp_path):
    fbhw.build("rct", tmp_path, serial=True, simulator=None)
    readme = (tmp_path / "README.md").read_text()
    assert "each coefficient: 8, 9, 9, in" in readme and "fit its lanes" not in readme


def point(clocks, digit_bits=None):
    return {"clocks_per_beat": clocks, "digit_bits": digit_bits, "logic": 9, "flip_flops": 9}


def test_a_warning_never_recommends_a_faster_rate():
    asked = SimpleNamespace(core=SimpleNamespace(clocks_per_beat=5))
    areas = [point(1), point(4, 3), point(5), point(8, 2)]
    figures = {"forward": {"built": point(5), "unfolded": point(1), "areas": areas}}
    (warning,) = folding_warnings(asked, figures)
    assert warning.endswith("it pays at 8")


def test_the_plots_labels_keep_apart_at_the_slowest_rate():
    plot = folding_plot({"built": point(4096, 1), "areas": [point(1), point(4096, 1)]})
    four_digits = 4 * 8  # pixels
    assert min(np.diff([place for place, _ in plot.x_ticks])) > four_digits


def test_a_folded_core_is_refused_by_the_prover(decimator, fbhw_command):
    code, _, error = fbhw_command("prove", str(decimator[0]))
    assert code and re.search("--clocks-per-beat|--serial", error)


@pytest.mark.slow
def test_the_build_says_when_it_does_not_fold(tmp_path):
    report = fbhw.build("haar", tmp_path, clocks_per_beat=2, simulator=None)
    assert sum("is not folded" in warning for warning in report["warnings"]) == 2
    stored = json.loads((tmp_path / "report.json").read_text())
    assert stored["folding"]["inverse"]["built"]["digit_bits"] is None


def test_no_other_rate_is_priced_unless_a_slower_core_is_asked_for(tmp_path):
    assert fbhw.build("haar", tmp_path, simulator=None)["folding"] is None
    assert "clocks a beat" not in (tmp_path / "report.html").read_text()


def test_flip_flops_grow_only_in_step_with_a_filters_length():
    def flip_flops(taps):
        """Of a tree of sums on a held history, where each tap is read with zeros below it."""
        nodes, terms = [Input(0)], []
        for beats in range(1, taps + 1):
            nodes += Delay(0, beats), Shift(len(nodes), 1), Add(len(nodes), len(nodes) + 1)
            terms.append(len(nodes) - 1)
        while len(terms) > 1:
            nodes.append(Add(terms.pop(0), terms.pop(0)))
            terms.append(len(nodes) - 1)
        graph = Graph(tuple(nodes), tuple(terms), (Range.of_word(24),), "hold")
        choice = Foldings(beat_schedule(graph, 2), 2, 1, serial=False).choice(10)
        assert choice.folded
        return choice.area.flip_flops

    assert flip_flops(64) <= 4 * flip_flops(16)


@pytest.mark.slow
def test_a_folded_decimator_passes_its_bench_and_lints(decimator, fbhw_command, system_tool):
    system_tool("iverilog")
    folder, report = decimator
    assert fbhw_command("sim", str(folder), "--simulator icarus")[0] == 0
    assert lint(folder / report["cores"]["forward"]["file"]) == (0, "")


@pytest.mark.slow
def test_its_verilog_gives_what_scipy_does(decimator):
    folder, report = decimator
    samples = np.random.default_rng(0).integers(-(2**19), 2**19, (3, 200))
    with fbhw_sim.verilated(folder) as cores:
        got = cores.forward(samples) * report["scale"][0]
    assert np.array_equal(got, upfirdn(TAPS, samples, down=2)[:, :100])


@pytest.mark.slow
def test_the_estimate_is_within_a_tenth_of_yosys(decimator):
    folder, report = decimator
    core = report["cores"]["forward"]
    mapped = ecp5_area((folder / core["file"]).read_text(), core["module"])
    assert core["estimate"]["logic"] == pytest.approx(mapped.logic, rel=0.1)
    assert core["estimate"]["flip_flops"] == pytest.approx(mapped.flip_flops, rel=0.1)
