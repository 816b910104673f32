"""Mapping a core to an FPGA's cells, and counting them."""

import re

from rtl_gen.synthesis.families import Family, Weights
from rtl_gen.synthesis.netlist import Netlist
from rtl_gen.synthesis.results import Area
from rtl_gen.synthesis.tools import Workspace


def map_to_fpga(space: Workspace, module: str, family: Family, device: str | None) -> Netlist:
    space.run_yosys(
        "yosys",
        "read_verilog core.v",
        f"{family.synthesis.format(device=device)} -top {module}",
        "write_json netlist.json",
        "write_verilog -noattr netlist.v",
    )
    return Netlist(space.read("netlist.json"), module)


def area_of(netlist: Netlist, family: Family) -> Area:
    cells = netlist.counts()

    def total(weights: Weights) -> int:
        return sum(
            weight * count
            for kinds, weight in weights.items()
            for kind, count in cells.items()
            if re.fullmatch(kinds, kind)
        )

    return Area(
        logic=total(family.logic) + _lone_ice40_carries(netlist) + _lone_xilinx_carries(netlist),
        flip_flops=total(family.flip_flops),
        lut_ram=total(family.lut_ram),
        wide_muxes=total(family.wide_muxes),
        block_rams=total(family.block_rams),
        dsps=total(family.dsps),
        cells=cells,
    )


def _lone_ice40_carries(netlist: Netlist) -> int:
    """A carry shares a logic cell only with a LUT that has the same two operands."""
    operands = {(*lut["I1"], *lut["I2"]) for lut in netlist.pins_of("SB_LUT4")}
    return sum((*pins["I0"], *pins["I1"]) not in operands for pins in netlist.pins_of("SB_CARRY"))


def _lone_xilinx_carries(netlist: Netlist) -> int:
    """A carry's select comes only from the LUT beside it, so a signal takes one to pass through."""
    selects = [bit for pins in netlist.pins_of("CARRY[48]") for bit in pins["S"]]
    from_luts = {bit for lut in netlist.pins_of("LUT[1-6]|INV") for bit in lut.get("O", ())}
    return sum(isinstance(bit, int) for bit in selects) - len(from_luts.intersection(selects))
