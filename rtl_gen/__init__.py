"""Amaranth cores for fbhw networks, and their Verilog."""

from rtl_gen.cores import AxiStreamCore, CombinationalCore, StreamCore
from rtl_gen.emit import to_verilog
from rtl_gen.image.cores import BlockCore, WaveletCore

__all__ = [
    "AxiStreamCore",
    "BlockCore",
    "CombinationalCore",
    "StreamCore",
    "WaveletCore",
    "to_verilog",
]
