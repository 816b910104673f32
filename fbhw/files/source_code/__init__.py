"""Arrays of constants in C, Verilog and VHDL. Nothing is compiled, included or run."""
