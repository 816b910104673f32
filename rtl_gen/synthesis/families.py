"""The FPGA families: how Yosys maps to each, its devices, and what its cells cost."""

from dataclasses import dataclass, field

# From a pattern of cell types to how much of a resource each such cell takes.
Weights = dict[str, int]


@dataclass(frozen=True)
class Router:
    """`packages` is by device. `register` is a plain flip-flop: type, clock, input and output."""

    constraints: str
    packages: dict[str, str]
    register: tuple[str, str, str, str]
    out_of_context: bool


@dataclass(frozen=True)
class Family:
    """The first of `devices` and of `speeds` is the default."""

    title: str
    synthesis: str
    cell_models: str
    devices: tuple[str, ...]
    logic_meaning: str
    logic: Weights
    flip_flops: Weights
    block_rams: Weights
    dsps: Weights
    lut_ram: Weights = field(default_factory=dict)
    wide_muxes: Weights = field(default_factory=dict)
    speeds: tuple[int, ...] = ()
    router: Router | None = None
    models_block_ram: bool = False


_ECP5_PACKAGES = dict.fromkeys(("85k", "45k", "25k", "12k"), "CABGA381")
_ICE40_PACKAGES = {
    "hx8k": "ct256",
    "hx1k": "tq144",
    "lp8k": "cm225",
    "lp1k": "cm121",
    "lp384": "qn32",
    "up5k": "sg48",
    "u4k": "sg48",
}

FAMILIES = {
    "ecp5": Family(
        title="ECP5",
        synthesis="synth_ecp5",
        cell_models="+/lattice/cells_sim_ecp5.v",
        devices=tuple(_ECP5_PACKAGES),
        speeds=(6, 7, 8),
        logic_meaning="LUT4 + 2 CCU2C",
        logic={"LUT4": 1, "CCU2C": 2},
        # Four LUTs hold the bits, and the write port takes the place of two more.
        lut_ram={"TRELLIS_DPR16X4": 6},
        wide_muxes={"PFUMX|L6MUX21": 1},
        flip_flops={"TRELLIS_FF": 1},
        block_rams={"DP16KD|PDPW16KD": 1},
        dsps={"MULT18X18D": 1},
        router=Router("lpf", _ECP5_PACKAGES, ("TRELLIS_FF", "CLK", "DI", "Q"), True),
    ),
    "ice40": Family(
        title="iCE40",
        synthesis="synth_ice40",
        cell_models="+/ice40/cells_sim.v",
        devices=tuple(_ICE40_PACKAGES),
        logic_meaning="SB_LUT4 + each SB_CARRY that shares no cell with one",
        logic={"SB_LUT4": 1},
        flip_flops={"SB_DFF.*": 1},
        block_rams={"SB_RAM40_4K.*": 1},
        dsps={"SB_MAC16": 1},
        router=Router("pcf", _ICE40_PACKAGES, ("SB_DFF", "C", "D", "Q"), False),
        models_block_ram=True,
    ),
    "xilinx": Family(
        title="Xilinx",
        synthesis="synth_xilinx -family {device} -flatten -noiopad -noclkbuf",
        cell_models="+/xilinx/cells_sim.v",
        devices=("xc7", "xcu", "xcup"),
        logic_meaning="LUT1 to LUT6 + INV + each carry bit that no LUT feeds",
        logic={"LUT[1-6]|INV": 1},
        lut_ram={
            "SRL16E|SRLC32E|RAM(32|64)X1S": 1,
            "RAM(32|64)X1D|RAM128X1S": 2,
            "RAM(32|64)M|RAM128X1D|RAM256X1S": 4,
            "RAM32M16|RAM64M8|RAM256X1D|RAM512X1S|RAM32X16DR8|RAM64X8SW": 8,
        },
        wide_muxes={"MUXF[789]": 1},
        flip_flops={"FD[RSCP]E(_1)?": 1},
        block_rams={"RAMB18E[12]": 1, "RAMB36E[12]": 2},
        dsps={"DSP48E[12]": 1},
    ),
}
