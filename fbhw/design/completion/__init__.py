"""Whole banks from a lowpass filter alone.

After section 3.3.7 and chapter 6 of Y.-J. Chen, "Wavelets and Multirate Filter Banks" (MIT, 2004).
"""

from fbhw.design.completion.admissible import b_spline
from fbhw.design.completion.family import complete
from fbhw.design.completion.staged import design_by_completion

__all__ = ["b_spline", "complete", "design_by_completion"]
