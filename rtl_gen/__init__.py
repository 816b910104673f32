"""Amaranth cores for fbhw networks, and their Verilog."""
