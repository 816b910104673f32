"""Verified bundles: building them, and simulating their cores with cocotb or in bulk."""

from fbhw_sim.building import build
from fbhw_sim.bulk import check_image, check_vectors
from fbhw_sim.compiled import verilated
from fbhw_sim.ieee1180 import check_ieee1180
from fbhw_sim.simulation import simulate

__all__ = ["build", "check_ieee1180", "check_image", "check_vectors", "simulate", "verilated"]
