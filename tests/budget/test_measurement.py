import csv
import json

import pytest

import fbhw
from fbhw.budget.measurement import Column, Measurement
from fbhw.errors import InputError

COLUMNS = (Column("twice", "twice <b>"), Column("none", "nothing"))
DOUBLED = Measurement("doubled", "Doubled", "Twice the <adders>.", COLUMNS)


def doubled(points):
    return [{"twice": 2 * point.network.adders} for point in points]


def test_each_network_is_measured_once():
    asked = []
    sweep = fbhw.sweep("wht4", range(8, 12))
    sweep = sweep.measured(DOUBLED, lambda points: doubled(asked.extend(points) or points))
    assert len(asked) == 1
    figures = [point.measured for points in sweep.points.values() for point in points]
    assert figures == [{"twice": 16, "none": None}] * 8
    with pytest.raises(InputError, match="already"):
        sweep.measured(DOUBLED, doubled)


def test_measured_columns_reach_every_file(tmp_path):
    sweep = fbhw.sweep("dct4", range(8, 12), searches=["qcd"]).measured(DOUBLED, doubled)
    fbhw.write_sweep(sweep, tmp_path)
    with (tmp_path / "sweep.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    expected = [2 * int(row["adders_used"]) for row in rows]
    assert [(int(row["twice"]), row["none"]) for row in rows] == [(n, "") for n in expected]
    stored = json.loads((tmp_path / "sweep.json").read_text())
    assert [design["twice"] for design in stored["designs"]] == expected
    page, plot = ((tmp_path / name).read_text() for name in ("report.html", "plots/doubled.svg"))
    assert "Twice the &lt;adders&gt;." in page
    assert "<th>twice &lt;b&gt;</th>" in page
    assert ("twice" in plot, "nothing" in plot) == (True, False)
