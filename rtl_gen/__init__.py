"""Amaranth cores for fbhw networks, and their Verilog."""

from rtl_gen.cores.bands.core import BandCore
from rtl_gen.cores.blocks.core import BlockCore
from rtl_gen.cores.jpeg import JpegCore
from rtl_gen.cores.lapped import LappedCore
from rtl_gen.cores.lines.stream import AxiStreamCore, CombinationalCore, StreamCore
from rtl_gen.cores.pyramid.core import PyramidCore
from rtl_gen.cores.video.wavelet import WaveletCore
from rtl_gen.emit import to_verilog, to_vhdl
from rtl_gen.formal.proving import prove_cores
from rtl_gen.formal.result import CoreProof

__all__ = [
    "AxiStreamCore",
    "BandCore",
    "BlockCore",
    "CombinationalCore",
    "CoreProof",
    "JpegCore",
    "LappedCore",
    "PyramidCore",
    "StreamCore",
    "WaveletCore",
    "prove_cores",
    "to_verilog",
    "to_vhdl",
]
