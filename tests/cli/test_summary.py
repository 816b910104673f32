"""What the commands tell somebody who hasn't read the manual."""

import re
import sys
from pathlib import Path
from types import SimpleNamespace


def test_a_terminal_is_told_each_step_and_a_log_is_not(fbhw_command, monkeypatch):
    passed = SimpleNamespace(simulator="icarus", tests=1, failures=())
    monkeypatch.setattr("fbhw.driver.run_bench", lambda *_: passed)
    assert fbhw_command("build haar -o out")[::2] == (0, "")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    code, _, shown = fbhw_command("build haar -o out")
    steps = list(dict.fromkeys(re.findall(r"\r(\w+)[^\r]* \.\.\.", shown)))
    assert (code, steps) == (0, ["searching", "proving", "writing", "compiling"])
    assert shown.endswith(" \r"), "the last step is erased"


def summary(fbhw_command, *arguments):
    code, out, _ = fbhw_command("build", *arguments, "--no-sim -o out")
    assert code == 0
    return dict(re.findall(r"(?m)^  (\S.*?)  +(.*)", re.sub(r"\n {4,}", " ", out)))


def test_an_exact_filter_has_no_multipliers_and_no_figures_of_a_bank(fbhw_command):
    Path("fir.csv").write_text("1, 3, 5, 3, 1\n")
    lines = summary(fbhw_command, "fir.csv")
    assert lines["constants"].startswith("h0[0]=1 h0[1]=3")
    assert lines["total error"].startswith("0; every output is exact")
    assert re.search(r"latency \d+ clock", lines["forward"])
    assert not lines.keys() & {"multipliers", "coding gain", "DC leakage", "throughput"}
    assert "DC leakage" not in Path("out/report.html").read_text()


def test_only_a_standard_is_said_to_have_its_own_rounding(fbhw_command):
    own, standard = (summary(fbhw_command, name) for name in ("cdf53", "jpeg-xs"))
    assert standard["total error"].endswith("all from the standard's own rounding")
    assert "standard" not in own["total error"] and "coding gain" in own


def test_scales_of_one_are_not_to_be_multiplied_by(fbhw_command):
    lines = summary(fbhw_command, "cdf53 --dims 2 --size 100x100")
    assert "scales" not in lines
    assert lines["throughput"].startswith("at most 10,000.0 frames a second")
    assert "scales" in summary(fbhw_command, "haar --dims 2 --size 100x100")


def test_the_list_says_what_each_bank_is(fbhw_command):
    banks = fbhw_command("list")[1].partition("Filter banks\n")[2].partition("Designed")[0]
    assert re.search(r"mdct16 .*MDCT", banks) and re.search(r"cdf53 .*JPEG 2000", banks)
    assert all(line.endswith(")") for line in banks.splitlines())


def test_a_sweep_says_what_qcd_is(fbhw_command):
    assert "qcd is the published descent" in fbhw_command("sweep dct4 --adders 10 -o out")[1]
