import json

import pytest

from rtl_gen.synthesis.netlist import Netlist
from rtl_gen.synthesis.ram_registers import pack_ram_registers
from tests.rtl_gen.synthesis.test_ram_registers import cell


@pytest.mark.parametrize(
    ("changed", "port", "moved"),
    [({}, 7, 2), ({"CE": 9}, 7, 0), ({"CLK": 9}, 7, 0), ({"LSR": 9}, 7, 0), ({}, 6, 0)],
    ids=["plain", "another enable", "another clock", "a reset", "another reader"],
)
def test_a_products_register_is_moved_whole_or_not_at_all(changed, port, moved):
    modes = {"CEMUX": "CE", "CLKMUX": "CLK", "LSRMUX": "LSR", "REGSET": "RESET"}
    controls = {"CLK": 2, "CE": 3, "LSR": "0"}
    cells = {
        "dsp": cell("MULT18X18D", {}, ["P0", "P1", "P2"], A0=10, P0=11, P1=4, P2=6),
        "low": cell("TRELLIS_FF", modes, ["Q"], DI=4, Q=5, **controls),
        "high": cell("TRELLIS_FF", modes, ["Q"], DI=6, Q=7, **controls | changed),
    }
    top = {"cells": cells, "ports": {"out": {"bits": [5, port]}}}
    netlist = Netlist(json.dumps({"modules": {"top": top}}), "top")
    assert pack_ram_registers(netlist) == moved == 3 - len(netlist.cells)
    dsp = netlist.cells["dsp"]
    pins = [dsp["connections"].get(pin) for pin in ("P1", "P2", "CLK0", "CE0", "RST0")]
    assert pins == ([[5], [7], [2], [3], ["0"]] if moved else [[4], [6], None, None, None])
    # The names and values of Lattice's MULT18X18D.
    wanted = {"REG_OUTPUT_CLK": "CLK0", "REG_OUTPUT_CE": "CE0", "REG_OUTPUT_RST": "RST0"}
    assert dsp["parameters"] == (wanted if moved else {})
