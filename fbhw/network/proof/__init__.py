"""Proofs, for all inputs, that no node overflows and that the inverse undoes the forward graph."""

from fbhw.network.proof.network import prove
from fbhw.network.proof.result import Counterexample, Proof
from fbhw.network.proof.round_trip import prove_inverse
from fbhw.network.proof.widths import prove_widths

__all__ = ["Counterexample", "Proof", "prove", "prove_inverse", "prove_widths"]
