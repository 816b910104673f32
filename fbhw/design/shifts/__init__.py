"""Banks that are nearly or exactly shift-invariant, and measures of that.

After Hui, Kok and Nguyen, "Theory and Design of Shift-Invariant Filter Banks and Wavelets".
"""

from fbhw.design.shifts.family import shift_invariant
from fbhw.design.shifts.measures import (
    edge_variations,
    energy_variation,
    group_delay_spread,
    tree_coding_gain,
)

__all__ = [
    "edge_variations",
    "energy_variation",
    "group_delay_spread",
    "shift_invariant",
    "tree_coding_gain",
]
