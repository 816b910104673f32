"""Proofs of a bundle's Verilog, as it now stands. Nothing here imports the cores' generator."""
