"""Sums and differences have no error, although an irrational scale makes floats show one."""

import json
import re

import pytest


@pytest.mark.parametrize("arguments", ["wht8", "wht8 --dims 2"])
def test_a_transform_without_rounding_has_no_error(arguments, built):
    report = json.loads((built(arguments) / "report.json").read_text())
    errors = [report["rounding_mse"], report["bit_true_mse"], *report["bias"]]
    errors += [row[key] for row in report["errors_by_guard_bits"] for key in ("rounding", "total")]
    assert set(errors) == {0}
    page = (built(arguments) / "report.html").read_text()
    assert not re.search(r"<td>[\d.]+e-\d\d", page)
    assert "guard bits" not in page


def test_a_transform_that_rounds_keeps_its_errors(built):
    report = json.loads((built("cdf53") / "report.json").read_text())
    assert min(report["rounding_mse"], report["bit_true_mse"], *map(abs, report["bias"])) > 0
    assert "<th>guard bits</th>" in (built("cdf53") / "report.html").read_text()
