"""Simulation of fbhw's cores with cocotb."""
