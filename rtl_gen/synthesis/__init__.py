"""Area and clock rate of a bundle's cores, from Yosys, nextpnr and OpenSTA."""

from rtl_gen.synthesis.bundles import synthesise
from rtl_gen.synthesis.gates import write_gate_bundle
from rtl_gen.synthesis.ram_registers import pack_ecp5_rams
from rtl_gen.synthesis.results import Area, CoreResult, Synthesis, Timing
from rtl_gen.synthesis.settings import Flow
from rtl_gen.synthesis.sweeping import synthesise_sweep

__all__ = [
    "Area",
    "CoreResult",
    "Flow",
    "Synthesis",
    "Timing",
    "pack_ecp5_rams",
    "synthesise",
    "synthesise_sweep",
    "write_gate_bundle",
]
