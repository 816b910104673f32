"""The files for other flows, read by open tools. nextpnr reads the LPF and PCF in `synthesis/`."""

import shutil
import subprocess

import pytest


@pytest.fixture
def bundle(built, tmp_path):
    return shutil.copytree(built("cdf53 --name tiny --clock-mhz 62.5"), tmp_path / "bundle")


@pytest.mark.parametrize("kind", ["sdc", "xdc"])
def test_opensta_takes_the_clock(kind, bundle, system_tool):
    (bundle / "empty.lib").write_text('library (empty) { time_unit : "1ns"; }\n')
    (bundle / "ports.v").write_text("module ports(clk); input clk; endmodule\n")
    (bundle / "check.tcl").write_text(
        "read_liberty empty.lib; read_verilog ports.v; link_design ports\n"
        f"read_sdc constraints/tiny.{kind}; write_sdc read.sdc\n"
    )
    command = [system_tool("sta"), "-exit", "check.tcl"]
    subprocess.run(command, cwd=bundle, check=True, capture_output=True)
    assert "create_clock -name clk -period 16.0" in (bundle / "read.sdc").read_text()
