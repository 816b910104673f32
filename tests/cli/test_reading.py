"""Each command says what it read, and a bundle keeps the options that said how."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import fbhw
from fbhw.bundle.command import command_of
from fbhw.bundle.network_file import read_blueprint


@pytest.fixture
def run(fbhw_command):
    Path("pair.hex").write_text("ff\n02\n06\n02\nff\n00\nff\n02\nff\n00\n")
    Path("x.txt").write_text("".join(f"{n} {n % 5} {n * n % 7}\n" for n in range(32)))
    return fbhw_command


@pytest.mark.parametrize(
    "command",
    [
        "show pair.hex",
        "packets x.txt --signal-layout series --levels 1 --bank pair.hex",
        "denoise x.txt --signal-layout indexed --levels 1 -o y.txt --bank pair.hex",
        "compress flat.png pair.hex --no-lossless --no-baselines --ratio 1",
    ],
)
def test_commands_say_what_they_read(run, command):
    fbhw.write_signal("flat.png", fbhw.Signal(np.arange(256).reshape(16, 16)))
    code, out, error = run(command, "--sets 2")
    assert (code, error) == (0, "")
    assert out.splitlines()[0].endswith(
        "2 filters of 5 taps, in hexadecimal, as 8-bit two's complement; DC gains 8, 0"
    )
    assert "warning" not in out


def test_json_has_the_remarks(run):
    first, warning = json.loads(run("show pair.hex --json")[1])["read"]
    assert "10 taps" in first
    assert "--sets 2" in warning


@pytest.mark.slow
def test_a_bundle_keeps_the_options(run):
    Path("two.txt").write_text("6\n1\n2\n10\n3\nf\n1\n")
    options = "--radix 16 --tap-bits 6 --first-value count --sets 2 --pick 1 --reverse-taps"
    options += " --edges zero --covariance x.txt --signal-layout series"
    assert run(f"build two.txt {options} --no-sim -o out")[0] == 0
    assert fbhw.load("out").forward([1, 0, 0, 0]).tolist() == [16, 2, 1, 0]
    stored = command_of(read_blueprint(Path("out")).spec)
    assert shlex.split(stored) == ["fbhw", "build", "two.txt", *options.split()]
    with pytest.raises(fbhw.InputError, match="--pick can't change it"):
        fbhw.build("out", "again", pick=2)


def test_a_command_that_fails_still_warns(run):
    code, out, error = run("build pair.hex --orthonormal --dims 2 --no-sim -o out")
    assert (code, error.count("\n")) == (2, 1)
    assert out.startswith("warning: pair.hex was read as one filter")
    code, out, error = run("build pair.hex --orthonormal --dims 2 --no-sim -o out --json")
    assert (code, out) == (2, "")
    assert error.startswith("warning: pair.hex was read as one filter")


@pytest.mark.slow
def test_the_reports_keep_the_warnings(run):
    fbhw.build(Path("pair.hex").resolve(), "out", simulator=None)
    fbhw.build("out", "again", simulator=None)
    for folder in map(Path, ("out", "again")):
        (warning,) = json.loads((folder / "report.json").read_text())["read_warnings"]
        assert warning.startswith("pair.hex was read as one filter")
        assert warning in (folder / "report.html").read_text()
