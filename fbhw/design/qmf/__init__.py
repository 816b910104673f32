"""Linear-phase quadrature mirror banks that are nearly orthogonal.

After Saramäki and Egiazarian, "Discrete-Time Linear-Phase Nearly Orthogonal Wavelet Banks".
"""

from fbhw.design.qmf.family import nearly_orthogonal, quadrature_mirror_bank
from fbhw.design.qmf.tree import TreeErrors, tree_errors

__all__ = ["TreeErrors", "nearly_orthogonal", "quadrature_mirror_bank", "tree_errors"]
