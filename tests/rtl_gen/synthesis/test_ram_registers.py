import json

import pytest

from fbhw.errors import InputError
from rtl_gen.synthesis import Flow, pack_ecp5_rams, synthesise
from rtl_gen.synthesis.netlist import Netlist
from rtl_gen.synthesis.ram_registers import pack_ram_registers


@pytest.mark.slow
def test_line_buffers_become_block_ram_with_its_registers(built, tmp_path):
    bundle = built("cdf53 --dims 2 --size 1024x8 --input-bits 3 --clock-mhz 150")
    result = synthesise(bundle, Flow(target="ecp5", device="25k"), core="forward", output=tmp_path)
    area = result.cores["forward"].area
    assert (area.block_rams, area.ram_registers, area.lut_ram, area.dsps) == (3, 3 + 3 + 4, 0, 0)
    assert result.failures == []


def cell(kind, parameters, outputs, **pins):
    return {
        "type": kind,
        "parameters": parameters,
        "port_directions": {pin: "output" if pin in outputs else "input" for pin in pins},
        "connections": {pin: [bit] for pin, bit in pins.items()},
    }


@pytest.mark.parametrize(
    ("changed", "port", "moved"),
    [({}, 5, 1), ({"CE": 9}, 5, 0), ({"CLK": 9}, 5, 0), ({"LSR": 9}, 5, 0), ({}, 4, 0)],
    ids=["plain", "another enable", "another clock", "a reset", "another reader"],
)
def test_only_a_register_that_steps_with_its_ram_is_moved(changed, port, moved):
    modes = {"CEMUX": "CE", "CLKMUX": "CLK", "LSRMUX": "LSR", "REGSET": "RESET"}
    ram_modes = {"CLKAMUX": "CLKA", "REGMODE_A": "NOREG"}
    pins = {"CLK": 2, "CE": 3, "LSR": "0", "DI": 4, "Q": 5} | changed
    cells = {
        "ram": cell("DP16KD", ram_modes, ["DOA0"], CLKA=2, CEA=3, OCEA="1", RSTA="0", DOA0=4),
        "word": cell("TRELLIS_FF", modes, ["Q"], **pins),
    }
    top = {"cells": cells, "ports": {"out": {"bits": [port]}}}
    netlist = Netlist(json.dumps({"modules": {"top": top}}), "top")
    assert pack_ram_registers(netlist) == moved
    ram = netlist.cells["ram"]
    now = ram["parameters"]["REGMODE_A"], ram["connections"]["DOA0"], ram["connections"]["OCEA"]
    assert now == (("OUTREG", [5], [3]) if moved else ("NOREG", [4], ["1"]))


def test_a_netlist_file_of_a_users_own_flow(tmp_path):
    modes = {"CEMUX": "CE", "CLKMUX": "CLK", "LSRMUX": "LSR", "REGSET": "RESET"}
    ram_modes = {"CLKAMUX": "CLKA", "REGMODE_A": "NOREG"}
    cells = {
        "ram": cell("DP16KD", ram_modes, ["DOA0"], CLKA=2, CEA=3, OCEA="1", RSTA="0", DOA0=4),
        "word": cell("TRELLIS_FF", modes, ["Q"], CLK=2, CE=3, LSR="0", DI=4, Q=5),
    }
    mine = {"attributes": {"top": "1"}, "cells": cells, "ports": {}}
    file = tmp_path / "design.json"
    file.write_text(json.dumps({"modules": {"DP16KD": {"attributes": {}}, "mine": mine}}))
    assert pack_ecp5_rams(file, file) == 1
    assert list(json.loads(file.read_text())["modules"]["mine"]["cells"]) == ["ram"]
    file.write_text("module mine;")
    with pytest.raises(InputError, match="isn't a netlist with one top module"):
        pack_ecp5_rams(file, file)


@pytest.mark.parametrize(("width", "moved"), [(18, 1), (36, 0)])
def test_half_of_a_wide_rams_word_is_never_registered(width, moved):
    """Lattice's 36-bit primitive, PDPW16KD, has one REGMODE for its whole word."""
    modes = {"CEMUX": "CE", "CLKMUX": "CLK", "LSRMUX": "LSR", "REGSET": "RESET"}
    ram_modes, pins = {}, {"CEA": "1", "CEB": 3, "DOA0": 4, "DOB0": 6}
    for port in "AB":
        ram_modes |= {f"CLK{port}MUX": f"CLK{port}", f"REGMODE_{port}": "NOREG"}
        ram_modes[f"DATA_WIDTH_{port}"] = f"{width:032b}"
        pins |= {f"CLK{port}": 2, f"RST{port}": "0"}
    cells = {
        "ram": cell("DP16KD", ram_modes, ["DOA0", "DOB0"], **pins),
        "low": cell("TRELLIS_FF", modes, ["Q"], CLK=2, CE=3, LSR="0", DI=4, Q=5),
        "high": cell("TRELLIS_FF", modes, ["Q"], CLK=2, CE=3, LSR="0", DI=6, Q=7),
    }
    top = {"cells": cells, "ports": {"out": {"bits": [5, 7]}}}
    netlist = Netlist(json.dumps({"modules": {"top": top}}), "top")
    assert pack_ram_registers(netlist) == moved
    now = [netlist.cells["ram"]["parameters"][f"REGMODE_{port}"] for port in "AB"]
    assert now == ["NOREG", "OUTREG" if moved else "NOREG"]
