"""Amaranth cores for fbhw networks, and their Verilog."""

from rtl_gen.cores import AxiStreamCore, CombinationalCore, StreamCore
from rtl_gen.image.cores import BlockCore, WaveletCore
from rtl_gen.verilog import to_verilog

__all__ = [
    "AxiStreamCore",
    "BlockCore",
    "CombinationalCore",
    "StreamCore",
    "WaveletCore",
    "to_verilog",
]
