import json

import pytest

from rtl_gen.synthesis import Flow, synthesise
from rtl_gen.synthesis.families import FAMILIES
from rtl_gen.synthesis.fpga import area_of
from rtl_gen.synthesis.netlist import Netlist


@pytest.mark.slow
def test_xilinx_gives_area_alone(memories):
    core = synthesise(memories, Flow(target="xilinx"), core="forward").cores["forward"]
    # One LUT a bit of the sum; `y` and the small memory's word; one RAM32M, of four LUTs.
    assert (core.area.logic, core.area.flip_flops) == (4, 8)
    assert (core.area.lut_ram, core.area.block_rams, core.timing) == (4, 1, None)


def test_a_xilinx_carry_bit_takes_a_lut_even_if_it_has_no_logic():
    cells = {
        "sum": {"type": "LUT2", "connections": {"I0": [2], "I1": [3], "O": [4]}},
        "chain": {"type": "CARRY4", "connections": {"S": [4, 4, 5, "0"]}},
        "delay": {"type": "SRL16E", "connections": {}},
        "large": {"type": "RAMB36E1", "connections": {}},
    }
    netlist = Netlist(json.dumps({"modules": {"top": {"cells": cells}}}), "top")
    area = area_of(netlist, FAMILIES["xilinx"])
    assert (area.logic, area.lut_ram, area.block_rams) == (3, 1, 2)
