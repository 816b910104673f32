"""Verified bundles: building them, and simulating their cores with cocotb."""

from fbhw_sim.building import build
from fbhw_sim.simulation import simulate

__all__ = ["build", "simulate"]
