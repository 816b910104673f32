"""Bundles in VHDL, on the bench that the Verilog passes."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fbhw
import fbhw_sim
from fbhw_sim.standalone.launch import preprocessed
from tests.tiers import slow

SMALL = "haar --hdl vhdl --name tiny"


@pytest.fixture
def bundle(built, tmp_path):
    return shutil.copytree(built(SMALL), tmp_path / "my bundle")


@pytest.mark.parametrize(
    "arguments",
    [
        "haar --combinational --input-bits 1 --unsigned",
        slow("cdf53 --register-ready"),
        slow("cdf53 --interface enable"),
        slow("bindct --adders 36 --search qcd --input-bits 32"),
        slow("db4 --direct --adders 30"),
        slow("cmfb3 --adders 24"),
        slow("wht4 --dims 2 --serial --unsigned --realign"),
        slow("dct4 --adders 12 --dims 2 --guard-bits 2"),
        slow("cdf53 --dims 2 --levels 2 --size 11x6"),
    ],
)
def test_a_build_in_vhdl_passes_on_ghdl(arguments, fbhw_command, system_tool):
    system_tool("ghdl")
    assert fbhw_command("build", arguments, "--hdl vhdl -o out")[0] == 0
    report = json.loads(Path("out/report.json").read_text())
    assert report["simulation"]["simulator"] == "ghdl"
    assert report["simulation"]["tests"] >= 6 and not report["simulation"]["failures"]
    files = [Path("out", core["file"]) for core in report["cores"].values()]
    assert sorted(Path("out/rtl").iterdir()) == files and {f.suffix for f in files} == {".vhd"}
    for core, file in zip(report["cores"].values(), files, strict=True):
        # GHDL's synthesis refuses a latch, and whatever only a simulator could run.
        command = ["ghdl", "--synth", "--std=08", "-Werror", file, "-e", core["module"]]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stderr


def test_the_bundles_own_bench_chooses_ghdl_and_sees_a_wrong_adder(bundle, system_tool):
    system_tool("ghdl")
    file = bundle / "rtl/tiny_inverse.vhd"
    text, count = re.subn(r"(?m)^( +\w+ <=[^;]*) \+", r"\1 -", file.read_text(), count=1)
    file.write_text(text)
    command = [sys.executable, bundle / "sim/run.py", "--waves"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (count, result.returncode) == (1, 1)
    assert "mismatch: inverse" in result.stderr
    assert (bundle / "sim/results/waves.ghw").stat().st_size > 1000


def test_vhdl_that_does_not_compile_is_no_pass(bundle, system_tool):
    system_tool("ghdl")
    (bundle / "rtl/tiny_forward.vhd").write_text("entity tiny_forward is (;")
    with pytest.raises(fbhw.ToolError, match=r"ghdl failed \(.*tiny_forward.vhd:1:"):
        fbhw_sim.simulate(bundle)


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("sim --simulator icarus", "icarus can't run VHDL; use --simulator ghdl"),
        ("sim --simulator verilator", "holds VHDL, but Verilator reads Verilog; get the same"),
        ("sim --vectors 10", "holds VHDL, but a bulk run reads Verilog"),
        ("synth --target ecp5", "holds VHDL, but Yosys reads Verilog"),
        ("prove", "holds VHDL, and only Verilog can be proved"),
    ],
)
def test_what_needs_verilog_says_so(command, complaint, bundle, fbhw_command):
    code, _, error = fbhw_command(command, bundle)
    assert (code, error.count("\n"), complaint in error) == (2, 1, True)


def test_ghdl_is_refused_for_verilog_and_named_when_missing(
    bundle, fbhw_command, monkeypatch, tmp_path
):
    error = fbhw_command("build haar --simulator ghdl -o out")[2]
    assert "ghdl can't run Verilog; use --simulator verilator or icarus" in error
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "ghdl isn't on PATH; install GHDL" in fbhw_command("sim", bundle)[2]


def test_a_rebuild_changes_the_language_and_leaves_nothing_of_the_old(bundle, fbhw_command):
    assert fbhw_command("build", bundle, "--hdl verilog --no-sim -o", bundle)[0] == 0
    assert not list(bundle.rglob("*.vhd"))
    assert sorted(f.name for f in bundle.glob("rtl/*")) == ["tiny_forward.v", "tiny_inverse.v"]


@pytest.mark.parametrize("defines", [{}, {"A": 1}, {"B": 2}, {"A": 1, "B": 2}])
def test_the_harness_is_preprocessed_as_icarus_would(defines, system_tool, tmp_path):
    text = (
        "`ifdef A\n`define X a `Y \\\n `A\n`elsif B\n`define X `B\n`else\n`define X none\n`endif\n"
        "`ifndef B\n`define Y\nno b\n`else\n`define Y y\n`endif\nuse `X ;\n"
    )
    (tmp_path / "in.v").write_text(text)
    options = [f"-D{name}={value}" for name, value in defines.items()]
    command = [system_tool("iverilog"), "-E", *options, "-o", "out.v", "in.v"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert preprocessed(text, defines).split() == (tmp_path / "out.v").read_text().split()


@pytest.mark.parametrize("name", ["a__b", "a_"])
def test_a_name_that_vhdl_forbids_is_refused_before_the_source_is_read(fbhw_command, name):
    code, _, error = fbhw_command("build missing.csv --hdl vhdl -o out --name", name)
    assert (code, f"{name!r} can't name a VHDL entity" in error) == (2, True)
