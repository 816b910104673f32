"""The netlist that nextpnr times, with registers packed into its blocks, is still the same core."""

import re
import shutil
from pathlib import Path

import pytest

from fbhw_sim import simulate
from rtl_gen.synthesis import Area, CoreResult, Flow, Synthesis, write_gate_bundle
from rtl_gen.synthesis.families import FAMILIES
from rtl_gen.synthesis.fpga import map_to_fpga
from rtl_gen.synthesis.ram_registers import pack_ram_registers
from rtl_gen.synthesis.tools import workspace

MODELS = Path(__file__).with_name("ecp5_blocks.v").read_text()
RAM_PINS = [pin + port for pin in ("CLK", "CE", "OCE", "WE", "AD", "DI", "DO") for port in "AB"]
RAM_MODES = [mode + port for mode in ("DATA_WIDTH_", "REGMODE_") for port in "AB"]
DSP_PINS = ["CLK", "CE", "SIGNEDA", "SIGNEDB", "A", "B", "P"]


def as_model(cell, kind, buses, parameters):
    pins = cell["connections"]
    joined = {
        bus: [
            pins[pin][0]
            for pin in sorted(pins, key=lambda pin: (len(pin), pin))
            if re.fullmatch(rf"{bus}\d*", pin)
        ]
        for bus in buses
    }
    return {"type": kind, "parameters": parameters, "connections": joined}


def modelled(cell):
    given = cell["parameters"]
    if cell["type"] == "MULT18X18D":
        clock = given.get("REG_OUTPUT_CLK", "NONE")
        return as_model(cell, "multiplier", DSP_PINS, {"REG_OUTPUT_CLK": clock})
    if cell["type"] != "DP16KD":
        return cell
    # Each INITVAL has 16 words of 18 bits, in 20 each.
    values = "".join(given[f"INITVAL_{row:02X}"] for row in reversed(range(64)))
    contents = "".join(values[start + 2 : start + 20] for start in range(0, len(values), 20))
    modes = {mode: given[mode] for mode in RAM_MODES} | {"CONTENTS": contents}
    return as_model(cell, "block_ram", RAM_PINS, modes)


def packed_verilog(source):
    """The netlist, with the two blocks' models in place of their cells."""
    with workspace(600) as space:
        space.write("core.v", source.read_text())
        netlist = map_to_fpga(space, source.stem, FAMILIES["ecp5"], "85k")
        assert pack_ram_registers(netlist)
        netlist.cells.update({name: modelled(cell) for name, cell in netlist.cells.items()})
        space.write("packed.json", netlist.text())
        space.run_yosys("packed", "read_json packed.json", "write_verilog -noattr packed.v")
        return space.read("packed.v")


@pytest.mark.slow
def test_the_jpeg_encoder_passes_its_bench_with_its_registers_packed(built, tmp_path, system_tool):
    system_tool("iverilog")
    bundle = shutil.copytree(built("dct8 --dims 2 --jpeg"), tmp_path / "bundle")
    (source,) = bundle.glob("rtl/*_forward.v")
    (tmp_path / "forward").mkdir()
    stubs = MODELS.replace("\nmodule", "\n(* blackbox *) module")
    (tmp_path / "forward/netlist.v").write_text(packed_verilog(source) + stubs)
    cores = {"forward": CoreResult(source.stem, Area(0, 0, {}))}
    gates = write_gate_bundle(Synthesis(Flow(target="ecp5"), bundle, tmp_path, {}, cores, {}))
    core = gates / "rtl" / source.name
    packed = core.read_text() + MODELS
    assert packed.count('_B("OUTREG")') == 3 and '_CLK("CLK0")' in packed

    core.write_text(packed)
    outcome = simulate(gates, simulator="icarus")
    assert outcome.tests and not outcome.failures

    # A register that steps during a stall is what a wrong enable would give.
    core.write_text(packed.replace("if (OCEB) ", ""))
    assert simulate(gates, simulator="icarus").failures
