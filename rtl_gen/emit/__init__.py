"""An Amaranth component as Verilog or VHDL that reads as if it were written by hand.

The printer starts from the elaborated statements, which still have the author's names, conditions
and hierarchy. Two attributes of a `Signal` shape the text: `comment` is printed beside it, and
registers with the same integer `stage` share a clocked block.
"""

from rtl_gen.emit.files import port_widths, to_verilog, to_vhdl

__all__ = ["port_widths", "to_verilog", "to_vhdl"]
