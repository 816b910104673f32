"""The README's first screen is true of today's product."""

import re
from pathlib import Path

import pytest

import fbhw
from fbhw.cli import main
from tests.tiers import slow

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text(encoding="utf-8")
JOBS = re.findall(r"^\| (?!your job).*? \| `(.*?)` \|", README, re.MULTILINE)


@pytest.mark.slow
def test_its_verilog_is_from_the_demo(built):
    (excerpt,) = re.findall(r"```verilog\n(.*?)```", README, re.DOTALL)
    assert "fbhw build dct8 --adders 36 -o" in (ROOT / "Makefile").read_text(encoding="utf-8")
    (core,) = built("dct8 --adders 36").glob("rtl/*_forward.v")
    assert excerpt in re.sub(r"(?m)^ +", "", core.read_text(encoding="utf-8"))


def test_the_guide_has_the_example_that_a_wheel_lacks():
    taps = (ROOT / "examples/lowpass.coe").read_text(encoding="utf-8").partition("\n")[2]
    assert taps in (ROOT / "docs/guides/your-own-taps.md").read_text(encoding="utf-8")


def test_it_lists_jobs():
    assert len(JOBS) >= 5


@pytest.mark.parametrize("job", [slow(job) for job in JOBS])
def test_each_job_builds(job, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert main(["build", *job.split(), "--no-sim", "-o", str(tmp_path)]) == 0
    assert fbhw.load(tmp_path) and list(tmp_path.glob("rtl/*_forward.v"))
