import base64
import csv
import io
import json
import re
import shlex
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PIL import Image

import fbhw
import fbhw_sim


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    fbhw.write_sweep(fbhw.sweep("bindct", range(16, 45)), folder)
    return folder


def rows_of(folder):
    with (folder / "sweep.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_one_row_a_budget_and_search_with_the_published_figures(folder):
    rows = {(row["search"], int(row["adders"])): row for row in rows_of(folder)}
    assert list(rows) == [(search, n) for search in ("best", "qcd") for n in range(18, 45)]
    assert list(rows["qcd", 18])[:5] == ["search", "adders", "mse", "coding_gain_db", "depth"]
    assert float(rows["qcd", 42]["mse"]) == pytest.approx(1.3e-5, abs=5e-7)
    assert float(rows["qcd", 42]["coding_gain_db"]) == pytest.approx(8.824, abs=5e-4)
    designs = json.loads((folder / "sweep.json").read_text())["designs"]
    assert [design["mse"] for design in designs] == [float(row["mse"]) for row in rows.values()]


def test_a_rows_command_builds_its_design(folder, fbhw_command):
    row = rows_of(folder)[11]
    out = fbhw_command(*shlex.split(row["command"])[1:], "--no-sim --json -o out")[1]
    assert json.loads(out)["mse"] == float(row["mse"])


def test_the_knee_is_where_rounding_takes_over(folder):
    knee = json.loads((folder / "sweep.json").read_text())["knee_adders"]
    best = [row for row in rows_of(folder) if row["search"] == "best"]
    assert knee == min(int(r["adders"]) for r in best if float(r["rounding_mse"]) > float(r["mse"]))
    assert f"from {knee} adders on" in (folder / "report.html").read_text()


def test_the_page_is_self_contained_and_its_plots_can_be_saved(folder):
    page = (folder / "report.html").read_text()
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    saved = dict(re.findall(r'download="([^"]+)" href="[^,]*,([^"]+)"', page))
    assert len(saved) == 10
    for name, data in saved.items():
        content = base64.b64decode(data)
        assert content == (folder / "plots" / name).read_bytes()
        if name.endswith(".png"):
            assert Image.open(io.BytesIO(content)).width > 500
        else:
            assert ElementTree.fromstring(content).tag.endswith("svg")
    assert "ISO/IEC 23002-2: rows scaled to unit norm" in (folder / "plots/mse.svg").read_text()


def test_published_points_are_left_out_under_another_input_model(fbhw_command):
    assert fbhw_command("sweep bindct --adders 20:30:5 --rho 0.5 --search qcd -o out")[0] == 0
    assert "ISO" not in Path("out/plots/mse.svg").read_text()
    assert [row["adders"] for row in rows_of(Path("out"))] == ["20", "25", "30"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments", ["cdf53 --adders 4:6", "wht4 --adders 8", "db2 --direct --adders 2:20"]
)
def test_exact_and_direct_sources_sweep_too(arguments, fbhw_command):
    assert fbhw_command("sweep", arguments, "-o out")[0] == 0
    assert rows_of(Path("out"))


def test_a_users_name_stays_text(tmp_path):
    name = "=1+<script>alert(1)</script>\nendmodule $x$"
    source = fbhw.open_source(replace(fbhw.open_bank("db2"), name=name))
    fbhw.write_sweep(fbhw.sweep(source, [8]), tmp_path / "sweep")
    fbhw_sim.build(fbhw.search(source, adders=8), tmp_path / "bundle", simulator=None)
    assert rows_of(tmp_path / "sweep")[0]["source"] == "'" + name
    for page in tmp_path.glob("*/report.html"):
        assert "<script>" not in page.read_text()
        assert "&lt;script&gt;" in page.read_text()
    for file in tmp_path.glob("bundle/rtl/*.v"):
        keywords = re.findall("^(?:end)?module", file.read_text(), re.MULTILINE)
        assert keywords == ["module", "endmodule"] * 2  # the core, and its datapath
