import inspect
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import pywt

import fbhw
from fbhw import design
from fbhw.cli.arguments.design import _FAMILIES
from fbhw.design import optimiser
from fbhw.lifting.source import TAP_OPTIONS

SMALL = [
    "paraunitary --channels 4 --degree 1 --regularity 2 --starts 2",
    "biorthogonal --channels 4 --length 8 --regularity 1,2 --linear-phase --starts 2",
    "cosine-modulated --channels 4 --length 16 --regularity 1 --starts 1",
    "cosine-modulated --channels 2 --prototype -0.1,0.2,0.6,0.8,0.8,0.6,0.2,-0.1 --nearest",
    "complete --lowpass -1/8,1/4,3/4,1/4,-1/8 --channels 2 --starts 1",
    "complete --channels 3 --length 6 --starts 1",
    "shift-invariant --form paraunitary --length 4 --starts 1",
    "shift-invariant --form exact --length 6 --starts 1",
    "nearly-orthogonal -M 3 -L 2",
]


@pytest.mark.parametrize("request_", SMALL)
def test_a_design_is_a_source_and_its_command_makes_it_again(fbhw_command, request_):
    code, output, _ = fbhw_command("design", request_, "-o bank.json --json")
    assert code == 0
    summary, first = json.loads(output), Path("bank.json").read_bytes()
    direct = "exact" in request_ or "nearly" in request_
    assert summary["properties"]["perfect_reconstruction"] != direct
    assert bool(fbhw.open_source("bank.json").direct) == direct
    code, output, _ = fbhw_command(*shlex.split(summary["command"])[1:], "-o bank.json")
    assert (code, Path("bank.json").read_bytes()) == (0, first)
    assert "Next: fbhw build bank.json" in output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("request_", "reversible"),
    [("nearly-orthogonal -M 3 -L 2", False), ("complete --spline 1 --channels 3 --starts 1", True)],
)
def test_from_design_to_simulated_verilog(fbhw_command, request_, reversible):
    assert fbhw_command("design", request_, "-o bank.json")[0] == 0
    code, output, _ = fbhw_command("build bank.json --mse 1e-3 -o out --json")
    report = json.loads(output)
    assert (code, report["reversible"], report["dc_leakage"]) == (0, reversible, 0)
    assert report["simulation"] and not report["simulation"]["failures"]


@pytest.mark.parametrize("family", _FAMILIES)
def test_each_option_is_a_keyword_of_the_call(fbhw_command, capsys, family):
    with pytest.raises(SystemExit):
        fbhw_command("design", family, "--help")
    flags = set(re.findall(r"--([a-z-]+)", capsys.readouterr().out)) - {"help", "json", "output"}
    keywords = set(inspect.signature(getattr(design, family.replace("-", "_"))).parameters)
    if family == "complete":  # which stands for `b_spline` and `design_by_completion` too
        keywords |= {"spline", "regularity"}
    if family in ("complete", "cosine-modulated"):  # the call takes taps, and the command a file
        keywords |= {"layout", *TAP_OPTIONS}
    assert {flag.replace("-", "_") for flag in flags} == keywords


def test_a_pair_that_reconstructs_poorly_is_not_recommended(fbhw_command):
    # At π/2 the binomial lowpass has the power cos⁶(π/4) = 1/8, and so has the highpass.
    code, output, _ = fbhw_command("design nearly-orthogonal -M 3 -L 0 -o bank.json")
    assert code == 0 and "fbhw build" not in output
    assert "off by up to 75%" in output and "--half-order 2" in output


@pytest.mark.parametrize("lowpass", ["db2", "taps.txt --channels 2"])
def test_a_lowpass_from_a_source_or_a_file(fbhw_command, lowpass):
    taps = pywt.Wavelet("db2").dec_lo
    np.savetxt("taps.txt", taps)
    assert fbhw_command("design --json complete --lowpass", lowpass, "-o bank.json")[1][0] == "{"
    assert fbhw.open_bank("bank.json").analysis[0].tolist() == taps


def test_an_interrupted_design_is_written(fbhw_command, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(optimiser, "descend", interrupt)
    code, _, errors = fbhw_command("design complete --spline 1 --channels 3 -o bank.json")
    assert (code, errors) == (
        130,
        "fbhw: error: interrupted; the best bank so far is in bank.json\n",
    )
    bank = fbhw.open_bank("bank.json")
    assert bank.is_perfect and bank.origin.interrupted


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ("-o bank.json", "invalid choice"),
        ("nearly-orthogonal -M 3 -L 2 -o mine.json", "would be lost"),
        ("nearly-orthogonal -M 3 -L 2 -o mine.json/bank.json", "can't write into"),
        ("nearly-orthogonal -M 3 -L 2 -o out", "try -o bank.json"),
        ("paraunitary --channels 4 --ranks 1,x -o bank.json", "whole numbers"),
        (
            "paraunitary --channels 8 --length 16 --regularity 2 --linear-phase -o bank.json",
            "--length 24",
        ),
        ("complete --lowpass 1,2,1 -o bank.json", "give --channels"),
        ("complete --lowpass 1,x,1 --channels 2 -o bank.json", "'x' in --lowpass"),
        ("complete --lowpass db44 -o bank.json", "did you mean"),
        ("complete --lowpass db4 --regularity 1 -o bank.json", "drop --regularity"),
        ("complete --channels 4 --length 8 --form biorthogonal -o bank.json", "--lowpass"),
    ],
)
def test_bad_input_is_one_line_and_touches_nothing(fbhw_command, request_, message):
    Path("mine.json").write_text(mine := '{"analysis": [[1, 1], [1, -1]]}')
    code, _, errors = fbhw_command("design", request_)
    assert (code, errors.count("\n")) == (2, 1)
    assert message in errors
    assert [path.read_text() for path in Path().iterdir()] == [mine]


def test_a_design_reads_its_lowpass_with_the_options_for_taps(fbhw_command, tmp_path):
    (tmp_path / "low.txt").write_text("2\n1\n1\n")
    code, out, _ = fbhw_command(
        "design complete --channels 2 --lowpass low.txt --first-value count -o b.json"
    )
    assert (code, "2 taps (1 1)" in out) == (0, True)
