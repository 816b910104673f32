"""Amaranth cores for fbhw networks, and their Verilog."""

from rtl_gen.cores import AxiStreamCore, CombinationalCore, StreamCore
from rtl_gen.verilog import to_verilog

__all__ = ["AxiStreamCore", "CombinationalCore", "StreamCore", "to_verilog"]
