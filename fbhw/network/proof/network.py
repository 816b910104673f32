"""Everything that is proved of a network."""

from collections.abc import Iterator
from dataclasses import replace

from fbhw.errors import require_type
from fbhw.network.image import ImageNetwork
from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range
from fbhw.network.output_stage import OutputStage
from fbhw.network.proof.result import Proof
from fbhw.network.proof.round_trip import prove_inverse
from fbhw.network.proof.widths import prove_widths
from fbhw.network.pyramid import PyramidNetwork


def prove(network: ShiftAddNetwork | ImageNetwork | PyramidNetwork) -> Proof:
    """Prove for all inputs that no word overflows, and that the inverse is exact if reversible.

    A failure is in the result; it raises nothing.
    """
    network = network.rows if isinstance(network, PyramidNetwork) else network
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
    if isinstance(model, JpegNetwork):
        staged = [model.quantiser.product.given] * model.network.channels
    for number, level in enumerate(model.plan, 1):
        ordinals = ("first", "second")[: len(level.lines)]
        pairs = zip(ordinals, level.forward, level.inverse[::-1], strict=True)
        for place, (name, forward, inverse) in enumerate(pairs):
            is_last = forward is level.forward[-1]
            fed = staged or inverse.input_ranges if is_last else forward.output_ranges
            yield _naming(f"level {number} {name}", prove_widths(forward, feeds=fed))
            after = level.inverse[-1].input_ranges if place and not level.between else None
            yield _naming(f"level {number} {name} inverse", prove_widths(inverse, feeds=after))
            if model.reversible:
                yield prove_inverse(forward, inverse)
        if number < model.levels:
            low = prove_widths(level.low_band, feeds=level.low_band.output_ranges)
            yield _naming(f"level {number} low-band", low)


def _taken_by(stage: OutputStage | None, copies: int = 1) -> list[Range] | None:
    """The sums that round to no more than each word holds, or with saturation, its input."""
    if stage is None:
        return None
    if stage.saturates:
        return [*stage.given] * copies
    half, taken = 1 << stage.shift >> 1, []
    for word in (Range.of_word(span.signed_width) for span in stage.rounded):
        # Whether a tie beyond each end rounds back into the word.
        low, high = (stage.ties == "even" and end % 2 == 0 for end in (word.low, word.high))
        below, above = (max(half - 1 + keeps, 0) * bool(half) for keeps in (low, high))
        taken.append(Range((word.low << stage.shift) - below, (word.high << stage.shift) + above))
    return taken * copies


def _naming(graph: str, proof: Proof) -> Proof:
    found = proof.counterexample
    return replace(
        proof,
        counterexample=found and replace(found, fault=f"{graph} {found.fault}"),
        undecided=proof.undecided and f"{proof.undecided} in the {graph} graph",
    )
