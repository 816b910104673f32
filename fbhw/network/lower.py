"""Turning a scheme of dyadic constants into a network."""

import math
from dataclasses import replace
from fractions import Fraction

from fbhw.errors import InputError
from fbhw.lifting.notation import step_text
from fbhw.lifting.scheme import (
    Butterfly,
    Double,
    Gain,
    Lift,
    LiftingScheme,
    Negate,
    Permute,
    Rounding,
    Step,
    Tap,
)
from fbhw.network.builder import AdderGraphs, GraphBuilder, Scaled, odd_part
from fbhw.network.edges import EdgeRule
from fbhw.network.factors import Factor, with_output_factors
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Add, Delay, Subtract
from fbhw.network.normalise import normalised
from fbhw.network.words import WordFormat


def lower(
    scheme: LiftingScheme, words: WordFormat, adder_graphs: AdderGraphs, name: str
) -> ShiftAddNetwork:
    """The network of a scheme whose multipliers are all fixed."""
    network = lower_as_written(held := normalised(scheme, words), words, adder_graphs, name)
    if scheme.conventions is None or held.scale == scheme.scale:
        return network
    # A standard's signs are kept, though each then costs an adder.
    signs = [1 if a == b else -1 for a, b in zip(held.scale, scheme.scale, strict=True)]
    factors = [Factor(Fraction(sign > 0), -Fraction(sign < 0)) for sign in signs]
    return replace(
        network,
        forward_graph=with_output_factors(network.forward_graph, factors, words, adder_graphs),
        scale=tuple(sign * scale for sign, scale in zip(signs, network.scale, strict=True)),
        applied_scale=tuple(map(Fraction, signs)),
    )


def lower_as_written(
    scheme: LiftingScheme, words: WordFormat, adder_graphs: AdderGraphs, name: str
) -> ShiftAddNetwork:
    """The same, for a scheme that is `normalised` already. Notes number its steps from 1."""
    builder = GraphBuilder(scheme.channels)
    held = [builder.shifted(node, words.guard_bits) for node in builder.inputs]
    in_lanes = scheme.channels == 2 and scheme.has_delays
    negated = set()

    def read(tap: Tap) -> Scaled:
        node = held[tap.channel]
        if tap.delay or in_lanes:
            node = builder.add(Delay(node, tap.delay))
        return Scaled(node, sign=tap.sign)

    def product(step: Lift, label: str) -> Scaled:
        products = []
        for term in step.terms:
            odd, shift = odd_part(Fraction(term.multiplier))
            builder.note = f"{label}, taps of {term.multiplier}"
            taps = builder.total(map(read, term.taps))
            builder.note = f"{label}, constant {term.multiplier}"
            products.append(Scaled(builder.times(taps.node, adder_graphs(odd)), shift, taps.sign))
        builder.note = f"{label}, sum of its terms"
        return builder.total(products)

    previous: Step | None = None
    before_butterfly = (0, 0)
    for count, step in enumerate(scheme.steps, 1):
        label = f"step {count}"
        builder.note = f"{label}, {_summary(step)}"
        match step:
            case Butterfly(first, second):
                before_butterfly = held[first], held[second]
                held[first] = builder.add(Add(*before_butterfly))
                held[second] = builder.add(Subtract(*before_butterfly))
            case Negate(channel) if isinstance(previous, Butterfly) and previous.second == channel:
                builder.note = f"step {count - 1}, {_summary(previous)}, negated"
                held[channel] = builder.add(Subtract(*reversed(before_butterfly)))
            case Negate(channel):
                negated.add(channel)
            case Permute(order):
                held[:] = [held[source] for source in order]
            case Double(channel):
                held[channel] = builder.shifted(held[channel], 1)
            case Gain(target, (term,)):
                odd, shift = odd_part(Fraction(term.multiplier))
                excess = builder.shifted(
                    builder.times(held[target], adder_graphs(odd)), max(shift, 0)
                )
                # To nearest under either rule: rounded down, no reciprocal would undo it.
                held[target] = builder.add(Add(held[target], excess, max(-shift, 0)))
            case Lift(target, _, Rounding(offset, sign)):
                exact = product(step, label)
                builder.note = f"{label}, {_summary(step)}"
                bits, kind = max(-exact.shift, 0), Add if exact.sign > 0 else Subtract
                if bits >= 64:
                    raise InputError(f"{label} of {name} drops {bits} bits; use shorter constants")
                whole = math.floor(offset * 2**bits)
                # floor((k − p) / d) is −floor((p + d − 1 − k) / d)
                whole = whole if exact.sign == sign else 2**bits - 1 - whole
                added = builder.shifted(exact.node, exact.shift + bits)
                held[target] = builder.rounded(kind, held[target], added, bits, whole)
            case Lift(target):
                exact = product(step, label)
                builder.note = f"{label}, {_summary(step)}"
                kind = Add if exact.sign > 0 else Subtract
                if words.carries(-exact.shift):
                    node = kind(held[target], exact.node, -exact.shift)
                elif target in negated:
                    negated.remove(target)
                    node = Subtract(builder.shifted(exact.node, exact.shift), held[target])
                else:
                    node = kind(held[target], builder.shifted(exact.node, exact.shift))
                held[target] = builder.add(node)
        previous = step

    graph = builder.finish(held, [words.input_range] * scheme.channels, edge_rule(scheme))
    scale = tuple(factor / 2**words.guard_bits for factor in scheme.scale)
    network = ShiftAddNetwork(
        name=name, forward_graph=graph, scale=scale, words=words, conventions=scheme.conventions
    )
    return network.with_edges(scheme.conventions.edges if scheme.conventions else None)


def _summary(step: Step) -> str:
    if isinstance(step, Butterfly):
        return f"butterfly of x{step.first} and x{step.second}"
    if isinstance(step, Lift) and len(step.terms) > 1:
        return f"x{step.target} += {len(step.terms)} terms"
    return step_text(step) if isinstance(step, Lift) else ""


def edge_rule(scheme: LiftingScheme) -> EdgeRule:
    """Mirror if each step with delays is symmetric about its own sample."""
    if scheme.channels != 2 or not scheme.has_delays:
        return "hold"
    for step in scheme.steps:
        if isinstance(step, Butterfly | Permute):
            return "hold"
        if isinstance(step, Lift):
            weights = {
                tap.delay: tap.sign * Fraction(term.multiplier)
                for term in step.terms
                for tap in term.taps
            }
            centre = 1 - 2 * step.target  # the delays of a symmetric pair add up to this
            if any(weights) and weights != {
                centre - delay: weight for delay, weight in weights.items()
            }:
                return "hold"
    return "mirror"
