# amaranth: UnusedElaboratable=no
"""The output stage alone against exact fractions, and in each kind of core on Verilator."""

import json
import re
import shutil
from fractions import Fraction

import pytest
from amaranth.sim import Simulator

import fbhw
import fbhw_sim
from fbhw.bundle.blueprint import blueprint_of
from fbhw.bundle.spec import Spec
from fbhw.network import output_stage
from fbhw.network.nodes import Range
from rtl_gen.cores.output_stage import OutputStage
from tests.tiers import slow

LIMITED = "wht4 --output-bits 8 --output-shift 1"


@pytest.mark.parametrize("span", [Range(-64, 63), Range(0, 40), Range(-1, 1)])
@pytest.mark.parametrize(("shift", "bits"), [(1, None), (3, 3), (0, 4), (2, 9), (5, 2)])
def test_every_value_is_rounded_to_even_and_limited(span, shift, bits):
    part = OutputStage(output_stage.OutputStage((span,), shift, bits), [], clocked=False)
    top, got, wanted = 2 ** ((bits or 20) - 1), [], []

    async def bench(ctx):
        for value in range(span.low, span.high + 1):
            ctx.set(part.i.data0, value)
            flag = ctx.get(part.o.saturated) if part.stage.saturates else 0
            got.append((ctx.get(part.o.data0), flag))
            rounded = round(Fraction(value, 2**shift))
            wanted.append((min(max(rounded, -top), top - 1), not -top <= rounded < top))

    simulator = Simulator(part)
    simulator.add_testbench(bench)
    simulator.run()
    assert got == wanted


@pytest.mark.parametrize(
    "arguments",
    [
        slow("cdf97 --adders 20 --unit-scale --output-bits 8 --output-shift 0 --register-ready"),
        slow("cdf53 --output-bits 6 --output-shift 2 --interface enable"),
        slow(f"{LIMITED} --combinational"),
        slow(f"{LIMITED} --dims 2 --interface enable"),
        slow("dct4 --adders 11 --unit-scale --guard-bits 2 --dims 2 --serial --output-shift 3"),
        slow("cdf53 --dims 2 --levels 2 --size 16x8 --output-bits 7 --output-shift 1"),
        slow(f"{LIMITED} --hdl vhdl"),
    ],
)
def test_each_kind_of_core_passes_the_bench(built, tmp_path, system_tool, arguments):
    if "vhdl" in arguments:
        system_tool("ghdl")
    folder = shutil.copytree(built(arguments), tmp_path / "bundle")
    outcome = fbhw_sim.simulate(folder)
    assert outcome.tests and not outcome.failures


def test_the_flag_is_a_port_only_where_saturation_can_occur(built):
    for arguments, has_flag in ((LIMITED, True), ("wht4 --output-bits 8", False)):
        cores = json.loads((built(arguments) / "report.json").read_text())["cores"]
        text = (built(arguments) / cores["forward"]["file"]).read_text()
        assert bool(re.search(r"output \w+ +saturated\b", text)) == has_flag
        assert ("| `saturated` |" in (built(arguments) / "README.md").read_text()) == has_flag
        assert {lane["width"] for lane in cores["inverse"]["input_lanes"]} == {8}


@pytest.mark.slow
def test_a_bulk_run_catches_a_flag_that_never_rises(built, tmp_path):
    folder = shutil.copytree(built(LIMITED), tmp_path / "bundle")
    (file,) = folder.glob("rtl/*_forward.v")
    file.write_text(re.sub(r"(assign o_saturated = )\w+", r"\g<1>1'b0", file.read_text()))
    assert "`saturated` is wrong" in fbhw_sim.check_vectors(folder, 1000).failures[0]


def test_saturation_is_not_blamed_on_the_guard_bits():
    spec = Spec(words=fbhw.WordFormat(input_bits=16), output=fbhw.OutputFormat(bits=6, shift=0))
    (warning,) = blueprint_of(fbhw.search("cdf53"), spec).record.warnings
    assert "raise --output-bits" in warning and "guard" not in warning
