"""Verified bundles: building them, and simulating their cores with cocotb or in bulk."""

from fbhw_sim.building import build
from fbhw_sim.bulk import BulkOutcome, check_image, check_vectors
from fbhw_sim.compiled import VerilatedCores, verilated
from fbhw_sim.ieee1180 import Conformance, check_ieee1180
from fbhw_sim.simulation import simulate
from fbhw_sim.standalone.run import Outcome

__all__ = [
    "BulkOutcome",
    "Conformance",
    "Outcome",
    "VerilatedCores",
    "build",
    "check_ieee1180",
    "check_image",
    "check_vectors",
    "simulate",
    "verilated",
]
