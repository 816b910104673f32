import json
import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import fbhw
import fbhw_sim
from tests.tiers import slow


def corrupt(bundle, direction, old, new):
    (file,) = (bundle / "rtl").glob(f"*_{direction}.v")
    text, count = re.subn(old, new, file.read_text(), count=1)
    assert count == 1
    file.write_text(text)


@pytest.mark.parametrize(
    "arguments",
    [
        "bindct --adders 36 --search qcd",
        "cdf53",
        "bior4.4 --adders 24",
        slow("db4 --adders 24"),
        slow("pu4x8 --adders 40"),
        slow("cmfb3 --adders 24"),
    ],
)
@pytest.mark.user_case(6)
def test_the_main_job_on_verilator(arguments, fbhw_command):
    code, out, _ = fbhw_command("build", arguments, "-o out")
    assert code == 0
    assert "18 tests passed on verilator" in out
    simulation = json.loads(Path("out/report.json").read_text())["simulation"]
    assert simulation == {"simulator": "verilator", "tests": 18, "failures": []}
    junit = ElementTree.parse("out/sim/results/junit.xml")
    passed = {case.get("name").split("/")[0] for case in junit.iter("testcase")}
    assert {"a_stall_at_each_position", "reset_while_stalled", "every_vector_at_full_rate"} < passed
    assert Path("out/sim/results/.gitignore").read_text() == "*\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        "bindct --adders 18 --input-bits 1 --unsigned",
        "wht4 --combinational --input-bits 32 --guard-bits 32",
        "bior2.6 --unsigned --guard-bits 2 --adders-per-stage 1 --rounding floor",
        "db2 --adders 0",
        "db2 --direct --adders 20",
        "normdct4 --adders 17 --combinational --input-bits 32 --guard-bits 32",
        "dct4 --adders 12 --adders-per-stage 1 --rounding floor",
        "bior2.6 --unsigned --guard-bits 2",
        "bior1.5",
    ],
)
@pytest.mark.user_case(10)
def test_no_unknown_leaves_a_core_in_four_state_simulation(arguments, fbhw_command, system_tool):
    system_tool("iverilog")
    code, out, _ = fbhw_command("build", arguments, "--simulator icarus -o out")
    assert code == 0
    assert "18 tests passed on icarus" in out


def test_a_lone_filter_has_a_forward_core_only(fbhw_command, system_tool):
    system_tool("iverilog")
    Path("lowpass.coe").write_text("radix = 10;\ncoefdata = -3, 0, 19, 32, 19, 0, -3;\n")
    code, out, _ = fbhw_command("build lowpass.coe --simulator icarus -o out")
    assert (code, len(list(Path("out/rtl").iterdir()))) == (0, 1)
    assert "6 tests passed" in out


def test_a_corrupt_adder_fails_and_shows_the_first_bad_vector(bindct, fbhw_command):
    corrupt(bindct, "forward", r"(s3_n\d+ =[^;]*) \+", r"\1 -")
    code, out, error = fbhw_command("sim", bindct, "--waves")
    assert code == 1
    assert "12 of 18 tests FAILED" in out
    given, wrong, right = map(json.loads, re.findall(r"\[[-\d, ]+\]", error))
    assert fbhw.load(bindct).forward(given).tolist() == right != wrong
    assert len(ElementTree.parse(bindct / "sim/results/junit.xml").findall(".//failure")) == 12
    assert "$var" in (bindct / "sim/results/waves.vcd").read_text()


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (r"m_axis_tready \|", "1'b1 |", "stalled output changed"),
        (r"s\d+_y0 <= \d+'d0;", "", "unknown"),
        (
            r"(?s)(wire datapath_output_enable.*?)!m_axis_tvalid(.*?\.o_valid)\(m_axis_tvalid\)",
            r"wire full; assign m_axis_tvalid = full && m_axis_tready; \1!full\2(full)",
            "never came out",
        ),
        (" && !rst", "", "ready in a reset"),
    ],
    ids=[
        "deaf to back-pressure",
        "a register without its reset",
        "tvalid waits for tready",
        "ready in a reset",
    ],
)
def test_faults_in_the_handshake_are_caught(old, new, complaint, bindct, system_tool):
    system_tool("iverilog")
    corrupt(bindct, "inverse", old, new)
    assert complaint in fbhw_sim.simulate(bindct, simulator="icarus").failures[0]


@pytest.mark.slow
def test_the_bundles_bench_runs_without_fbhw(bindct, tmp_path):
    blockers = tmp_path / "blockers"
    blockers.mkdir()
    for package in ("fbhw", "fbhw_sim", "rtl_gen", "amaranth"):
        (blockers / f"{package}.py").write_text("raise ImportError")
    environment = os.environ | {"PYTHONPATH": str(blockers)}

    def bench():
        command = [sys.executable, bindct / "sim" / "run.py"]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    result = bench()
    assert (result.returncode, result.stdout) == (0, "18 passed, 0 failed\n")
    assert not list(bindct.rglob("__pycache__"))
    corrupt(bindct, "inverse", r"(s2_n\d+ =[^;]*) \+", r"\1 -")
    assert bench().returncode == 1


def test_verilog_that_does_not_compile_is_no_pass(bindct, fbhw_command):
    corrupt(bindct, "forward", "endmodule", "")
    code, _, error = fbhw_command("sim", bindct)
    assert code == 2
    assert "verilator failed" in error
