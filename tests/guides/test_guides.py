import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy.fft
import yaml

ROW = np.array([52, 55, 61, 66, 70, 61, 255, 0])
BENCH = """
module bench;
  reg clk = 0, rst = 1;
  wire [127:0] coefficients;
  wire valid;
  top top(clk, rst, 64'h%s, !rst, coefficients, valid);
  always #1 clk = !clk;
  initial #4 rst = 0;
  initial #100 $finish;
  always @(posedge clk) if (valid && !rst) $display("row %%h", coefficients);
endmodule
"""


@pytest.mark.slow
def test_a_dct_core_goes_into_an_fpga_flow(project, system_tool):
    system_tool("iverilog")
    project.follow("dct-on-an-fpga.md")
    routed = json.loads(project.read("timing.json"))
    (clock,) = routed["fmax"].values()
    assert clock["achieved"] > clock["constraint"] == pytest.approx(150, rel=1e-3)
    assert routed["utilization"]["MULT18X18D"]["used"] == 0

    project.write("bench.v", BENCH % bytes(ROW[::-1].tolist()).hex())
    printed = project.run("iverilog bench.v rtl/top.v ip/dct8/rtl/dct8_forward.v; vvp a.out")
    lanes = np.frombuffer(bytes.fromhex(re.search(r"row (\w+)", printed)[1]), ">i2")[::-1]
    scale = json.loads(project.read("ip/dct8/report.json"))["scale"]
    assert lanes * scale == pytest.approx(scipy.fft.dct(ROW - 128, norm="ortho"), abs=2)


@pytest.mark.slow
def test_typed_taps_become_a_verified_core(project):
    output = project.follow("your-own-taps.md")
    for label in ("taps moved", "MSE", "rounding", "proof", "simulation"):
        assert re.search(rf"^  {label}  ", output, re.MULTILINE)
    assert json.loads(project.read("ip/lowpass/report.json"))["output_bits"] == [28]
    report = json.loads(project.read("ip/mine/report.json"))
    assert report["mse"] < 1e-6
    assert report["proof"]["proved"]
    assert report["simulation"]["tests"] > 0 == len(report["simulation"]["failures"])

    def numbers(name, **options):
        return np.loadtxt(project.folder / name, delimiter=",", **options)

    signal = numbers("signal.csv")
    assert np.array_equal(numbers("back.csv"), signal)
    lowpass = numbers("taps.csv", skiprows=1, max_rows=1)
    low = np.convolve(np.pad(signal, 4, "reflect"), lowpass, "valid")[::2]
    assert numbers("bands.csv")[:7] * report["scale"][0] == pytest.approx(low, abs=4)


@pytest.mark.slow
def test_a_ci_job_passes_a_bundle_and_fails_an_edited_one(project):
    project.follow("bit-exact-ci.md")
    steps = yaml.safe_load(project.read(".github/workflows/cores.yml"))["jobs"]["bit-exact"][
        "steps"
    ]
    job = "\n".join(step["run"] for step in steps if "run" in step)

    def failures():
        results = ElementTree.fromstring(project.read("test-results/junit.xml"))
        assert results.findall(".//testcase")
        return results.findall(".//failure")

    project.run(job)
    assert not failures()
    core = "ip/wavelet/rtl/wavelet_forward.v"
    project.write(core, project.read(core).replace(" + ", " - ", 1))
    project.run(job, expected=1)
    assert failures()
