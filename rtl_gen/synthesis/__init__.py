"""Area and clock rate of a bundle's cores, from Yosys, nextpnr and OpenSTA."""

from rtl_gen.synthesis.results import Area, CoreResult, Synthesis, Timing
from rtl_gen.synthesis.settings import Flow
from rtl_gen.synthesis.synthesise import synthesise

__all__ = ["Area", "CoreResult", "Flow", "Synthesis", "Timing", "synthesise"]
