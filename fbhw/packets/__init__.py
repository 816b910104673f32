"""Wavelet packets, shift-invariant best bases, phase shifting and denoising."""

from fbhw.packets.basis import Basis, Node
from fbhw.packets.denoising import Denoised, denoise
from fbhw.packets.fidelity import Distance, distance
from fbhw.packets.phases import all_phases, phase_matrix, shift_phase, shifter_source
from fbhw.packets.search import best_basis
from fbhw.packets.subbands import Subbands, decompose
from fbhw.packets.tiles import mosaic, tiling

__all__ = [
    "Basis",
    "Denoised",
    "Distance",
    "Node",
    "Subbands",
    "all_phases",
    "best_basis",
    "decompose",
    "denoise",
    "distance",
    "mosaic",
    "phase_matrix",
    "shift_phase",
    "shifter_source",
    "tiling",
]
