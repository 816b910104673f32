"""Amaranth cores for fbhw networks, and their Verilog."""

from rtl_gen.cores.block import BlockCore
from rtl_gen.cores.stream import AxiStreamCore, CombinationalCore, StreamCore
from rtl_gen.cores.wavelet import WaveletCore
from rtl_gen.emit import to_verilog, to_vhdl

__all__ = [
    "AxiStreamCore",
    "BlockCore",
    "CombinationalCore",
    "StreamCore",
    "WaveletCore",
    "to_verilog",
    "to_vhdl",
]
