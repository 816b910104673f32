import csv
import json
from pathlib import Path

import pytest

import fbhw
from fbhw.errors import ToolError
from rtl_gen.synthesis import Flow, synthesise_sweep


@pytest.mark.slow
def test_a_sweeps_figures_are_those_of_build_and_synth(fbhw_command):
    design, flow = "dct4 --input-bits 3 --adders-per-stage 1", "ice40 --device lp384"
    code, out, _ = fbhw_command(
        "sweep", design, "--adders 8:10:2 --search best --synth", flow, "-o s"
    )
    assert (code, "clock rate, MHz" in out) == (0, True)
    with Path("s/sweep.csv").open(newline="") as file:
        small, large = csv.DictReader(file)
    assert int(small["logic"]) < int(large["logic"])
    assert "Area and clock rate against MSE" in Path("s/report.html").read_text()
    assert "Max frequency" in Path("s/synth-logs/best-8/nextpnr.log").read_text()

    fbhw_command("build", design, "--adders 10 --no-sim -o b")
    report = fbhw_command("synth b --core forward --json --target", flow)[1]
    core = json.loads(report)["cores"]["forward"]
    assert (int(large["logic"]), float(large["mhz"])) == (
        core["area"]["logic"],
        core["timing"]["mhz"],
    )


def test_it_is_an_error_if_the_tools_fail_on_every_design(tmp_path):
    (tmp_path / "not.lib").write_text("hello")
    flow = Flow(target="asic", liberty=tmp_path / "not.lib")
    with pytest.raises(ToolError, match=r"best-8.yosys\.log"):
        synthesise_sweep(fbhw.sweep("wht4", [8]), flow, tmp_path / "logs")
    assert [log.parent.name for log in tmp_path.glob("logs/*/yosys.log")] == ["best-8"]


@pytest.mark.parametrize(
    ("options", "message"), [("--seed 0", "add --synth"), ("--synth asic", "--liberty")]
)
def test_options_are_checked_before_the_search(options, message, fbhw_command):
    assert message in fbhw_command("sweep no-such-source --adders 8 -o out", options)[2]
