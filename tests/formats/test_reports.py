"""Only users' programs read the reports, so what they found in version 1 must stay where it was."""

import csv
import json
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def lost(old, new, place=""):
    """The places in `old` where `new` has nothing, or a value of another type."""
    if type(old) is not type(new):
        return [place]
    if isinstance(old, list):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if not isinstance(old, dict):
        return []
    return [p for key in old for p in lost(old[key], new.get(key, ...), f"{place}/{key}")]


def test_a_planted_change_is_found():
    old = {"a": [{"b": 1, "c": None}], "d": 1}
    assert lost(old, {"a": [{"b": "1", "e": 1}], "d": 2}) == ["/a/0/b", "/a/0/c"]


def test_report_json(built):
    old = json.loads((HERE / "report-v1.json").read_text())
    new = json.loads((built("cdf53 --name legall") / "report.json").read_text())
    assert lost(old, new) == []
    # JPEG 2000's 5/3 has two lifting steps of two adders, and no scaling.
    for report in (old, new):
        assert (report["version"], report["adders"], report["scale"]) == (1, 4, [1, 1])


@pytest.mark.slow
def test_sweep_json_and_csv(fbhw_command):
    assert fbhw_command("sweep bindct --adders 36 --search qcd -o out")[0] == 0
    old, new = (json.loads(p.read_text()) for p in (HERE / "sweep-v1.json", Path("out/sweep.json")))
    assert lost(old, new) == []
    (old_row,), (new_row,) = (
        csv.DictReader(path.read_text().splitlines())
        for path in (HERE / "sweep-v1.csv", Path("out/sweep.csv"))
    )
    assert list(new_row)[: len(old_row)] == list(old_row)
    for row in (old_row, new_row, old["designs"][0]):
        assert float(row["mse"]) == pytest.approx(1.2e-4, abs=5e-6)  # as in Chen's thesis
