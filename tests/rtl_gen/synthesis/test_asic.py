import gzip
import json
from functools import cache

import pytest

from fbhw.errors import InputError, ToolError
from rtl_gen.synthesis import Flow, synthesise

AREAS = {"BUF": 3, "INV": 2, "NAND": 5, "NOR": 7, "FLOP": 23}


def top_of(result):
    netlist = json.loads((result.folder / "forward/netlist.json").read_text())
    return netlist["modules"]["tiny_forward"]


def longest_path_ps(top):
    cells = [(cell["type"], cell["connections"]) for cell in top["cells"].values()]
    gates = {pins["Y"][0]: pins for kind, pins in cells if kind != "FLOP"}
    flops = {pins["Q"][0]: pins["D"][0] for kind, pins in cells if kind == "FLOP"}

    @cache
    def arrival(bit):
        if bit in gates:
            return 100 + max(arrival(net[0]) for pin, net in gates[bit].items() if pin != "Y")
        return 300 if bit in flops else 0

    outputs = [port["bits"] for port in top["ports"].values() if port["direction"] == "output"]
    ends = [arrival(bit) for bits in outputs for bit in bits]
    return max(ends + [arrival(bit) + 50 for bit in flops.values()])


def test_area_and_clock_rate_follow_from_the_library(bundle, liberty, system_tool):
    system_tool("sta")
    sdc = bundle / "constraints/tiny.sdc"
    sdc.write_text(sdc.read_text().replace("16.000", "0.500"))
    result = synthesise(bundle, Flow(target="asic", liberty=liberty), core="forward")
    core, top = result.cores["forward"], top_of(result)
    kinds = [cell["type"] for cell in top["cells"].values()]
    assert core.area.cell_area == sum(AREAS[kind] for kind in kinds)
    assert (core.area.flip_flops, core.area.logic) == (
        kinds.count("FLOP"),
        len(kinds) - kinds.count("FLOP"),
    )
    assert core.timing.mhz == pytest.approx(1e6 / longest_path_ps(top), abs=0.01)
    assert core.timing.target_mhz == 2000  # the file as it was edited
    assert "misses timing" in result.failures[0]


def test_a_combinational_core_and_a_packed_library(combinational, liberty, system_tool):
    system_tool("sta")
    liberty.write_bytes(gzip.compress(liberty.read_bytes()))
    result = synthesise(combinational, Flow(target="asic", liberty=liberty), core="forward")
    timing = result.cores["forward"].timing
    assert timing.mhz == pytest.approx(1e6 / longest_path_ps(top_of(result)), abs=0.01)
    assert (timing.path_from[:7], timing.path_to[:8]) == ("data_in", "data_out")


def test_without_opensta_there_is_still_the_area(bundle, liberty, fbhw_command, monkeypatch):
    monkeypatch.setenv("PATH", "")
    code, out, _ = fbhw_command("synth", bundle, "--target asic --core forward --liberty", liberty)
    assert code == 0
    assert "cell area" in out
    assert "not timed: OpenSTA's `sta` isn't on PATH" in out


def test_a_library_that_cannot_be_used(bundle, liberty):
    flow = Flow(target="asic", liberty=liberty)
    liberty.write_text("library (empty) { }\n")
    with pytest.raises(ToolError, match=r"flip-flops are not supported.*my cells.*yosys\.log"):
        synthesise(bundle, flow, core="forward")
    assert "ERROR" in (bundle / "synth/asic/forward/yosys.log").read_text()
    liberty.write_bytes(gzip.compress(b"library (cut) { }")[:-9])
    with pytest.raises(InputError, match="damaged gzip"):
        synthesise(bundle, flow, core="forward")
