"""Everything that is proved of a network."""

from collections.abc import Iterator
from dataclasses import replace

from fbhw.errors import require_type
from fbhw.network.image import ImageNetwork
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range
from fbhw.network.output_stage import OutputStage
from fbhw.network.proof.result import Proof
from fbhw.network.proof.round_trip import prove_inverse
from fbhw.network.proof.widths import prove_widths


def prove(network: ShiftAddNetwork | ImageNetwork) -> Proof:
    """Prove for all inputs that no word overflows, and that the inverse is exact if reversible.

    A failure is in the result; it raises nothing.
    """
    if isinstance(network, ImageNetwork):
        return Proof.joined(list(_passes(network)))
    require_type(network, ShiftAddNetwork, "the network")
    forward, inverse = network.forward_graph, network.graphs.get("inverse")
    if inverse is None:
        return prove_widths(forward, feeds=_taken_by(network.output_stage))
    feeds = _taken_by(network.output_stage) or inverse.input_ranges
    proofs = [
        _naming("forward", prove_widths(forward, feeds=feeds)),
        _naming("inverse", prove_widths(inverse)),
    ]
    if network.reversible:
        proofs.append(prove_inverse(forward, inverse))
    return Proof.joined(proofs)


def _passes(model: ImageNetwork) -> Iterator[Proof]:
    """Each pass stays within its words, and within what the next one assumes."""
    staged = _taken_by(model.output_stage, model.network.channels)
    for number, level in enumerate(model.plan, 1):
        (first, second), (second_back, first_back) = level.forward, level.inverse
        feeds = {
            "first": (first, first.output_ranges),
            "second": (second, staged or second_back.input_ranges),
            "first inverse": (second_back, first_back.input_ranges),
            "second inverse": (first_back, None),
        }
        if number < model.levels:
            feeds["low-band"] = level.low_band, level.low_band.output_ranges
        for name, (graph, fed) in feeds.items():
            yield _naming(f"level {number} {name}", prove_widths(graph, feeds=fed))
        if model.reversible:
            yield prove_inverse(first, first_back)
            yield prove_inverse(second, second_back)


def _taken_by(stage: OutputStage | None, copies: int = 1) -> list[Range] | None:
    """The sums that round to no more than each word holds, or with saturation, its input."""
    if stage is None:
        return None
    if stage.saturates:
        return [*stage.given] * copies
    half = 1 << stage.shift >> 1  # A word's lowest value is even, so it alone keeps its tie.
    ends = ((word.low << stage.shift, word.high << stage.shift) for word in stage.words)
    return [Range(low - half, high + max(half - 1, 0)) for low, high in ends] * copies


def _naming(graph: str, proof: Proof) -> Proof:
    found = proof.counterexample
    return replace(
        proof,
        counterexample=found and replace(found, fault=f"{graph} {found.fault}"),
        undecided=proof.undecided and f"{proof.undecided} in the {graph} graph",
    )
