"""Everything that is proved of a network."""

from dataclasses import replace

from fbhw.network.network import ShiftAddNetwork
from fbhw.network.proof.result import Proof
from fbhw.network.proof.round_trip import prove_inverse
from fbhw.network.proof.widths import prove_widths


def prove(network: ShiftAddNetwork) -> Proof:
    """No graph overflows, the inverse takes every output, and if reversible it undoes them."""
    forward, inverse = network.forward_graph, network.graphs.get("inverse")
    if inverse is None:
        return prove_widths(forward)
    proofs = [
        _naming("forward", prove_widths(forward, feeds=inverse.input_ranges)),
        _naming("inverse", prove_widths(inverse)),
    ]
    if network.reversible:
        proofs.append(prove_inverse(forward, inverse))
    return Proof.joined(proofs)


def _naming(graph: str, proof: Proof) -> Proof:
    found = proof.counterexample
    return replace(
        proof,
        counterexample=found and replace(found, fault=f"{graph} {found.fault}"),
        undecided=proof.undecided and f"{proof.undecided} in the {graph} graph",
    )
