"""A design's graphs as tasks for the trimmer, and the model that their results make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fbhw.budget.accuracy import nominal_variance
from fbhw.budget.area import Area, Estimator, stage_area, total, transposition_area
from fbhw.budget.design import Design
from fbhw.budget.goal import ErrorGoal
from fbhw.budget.wordlengths.trimming import Trimmed, Trimming, trim
from fbhw.network.builder import with_shifted_inputs
from fbhw.network.graph import Graph
from fbhw.network.image import ImageNetwork
from fbhw.network.inverse import coefficient_ranges
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range
from fbhw.network.output_stage import OutputFormat, OutputStage
from fbhw.network.two_point import as_wavelet
from fbhw.network.words import MAX_GUARD_BITS, WordFormat

Model = ShiftAddNetwork | ImageNetwork

_INVERSE_MOVES = 6000


@dataclass(frozen=True)
class Demand:
    """What the cheapest core must do, and what prices it. A 2-D core has `levels`.

    If it `has_budget`, trimming may add no adder to a design. With `inverse_mse`, an inverse that
    isn't exact may add that noise, whatever the goal.
    """

    goal: ErrorGoal
    words: WordFormat
    estimate: Estimator
    output: OutputFormat | None = None
    levels: int | None = None
    has_budget: bool = False
    inverse_mse: float | None = None

    def output_with(self, guard_bits: int) -> OutputFormat | None:
        """Guard bits that the search chose are rounded away on top of the shift asked for."""
        output = self.output
        if output is None or output.shift is None or self.goal.fixed_guard_bits:
            return output
        return replace(output, shift=output.shift + guard_bits)


class Fitted(NamedTuple):
    """`area` is the forward core's. Outputs that have guard bits have no `fraction_bits`."""

    design: Design
    model: Model
    output: OutputFormat | None
    fraction_bits: tuple[int, ...] | None
    area: Area


class Passes:
    """The pass on samples, and in 2-D the one that makes all the others, with its `copies`.

    Each task's noise is its share of the bit-true MSE. `plain` is the model with nothing trimmed.
    In 2-D the words between passes all have `guard_bits`.
    """

    def __init__(self, design: Design, demand: Demand, guard_bits: int) -> None:
        self._design, self._demand = design, demand
        words, levels = replace(demand.words, guard_bits=guard_bits), demand.levels
        self._bases = [design.network(words)]
        if levels:
            self._bases.append(design.network(replace(words, guard_bits=0)))
            self._bases = list(map(as_wavelet, self._bases))
        self.plain = self._model(self._bases)
        first, stage = self._bases[0], self.plain.output_stage
        self._unit = math.sqrt(len(first.scale) * nominal_variance(words.input_range))
        is_common = bool(design.source.orthonormal or design.options.unit_scale or demand.output)
        # An output with fraction bits of its own would make the inverse no transpose.
        is_common = is_common or first.inverse_is_transpose
        is_fixed = demand.goal.fixed_guard_bits
        # Behind a stage that rounds, an exact inverse of the adders would be of no use.
        is_lossy = design.options.irreversible or bool(stage and stage.shift > guard_bits)
        task = Trimming(
            graph=first.forward_graph,
            weights=np.divide(first.scale, self._unit).tolist(),
            reversible=first.reversible and not is_lossy,
            nearest=words.rounding == "nearest",
            fixed_outputs=is_fixed or bool(levels),
            spare_adders=not demand.has_budget and design.options.max_depth is None,
            common_outputs=is_common,
        )
        self.tasks, self.copies = [task], [1]
        if isinstance(model := self.plain, ImageNetwork):
            later, between = self._bases[1], Range.spanning(first.forward_graph.output_ranges)
            graph = replace(later.forward_graph, input_ranges=(between,) * later.channels)
            weights = np.multiply(later.scale, self._later_gain(model, 1.0) / self._unit).tolist()
            is_fixed = is_fixed or is_common or not model.is_block
            self.tasks.append(replace(task, graph=graph, weights=weights, fixed_outputs=is_fixed))
            self.copies.append(2 * model.levels - 1)

    def model(self, found: Sequence[Trimmed]) -> Model:
        """Only its forward half is to be used."""
        return self._model(self._networks(found))

    def area(self, found: Sequence[Trimmed]) -> Area:
        areas = [each.area for each, n in zip(found, self.copies, strict=True) for _ in range(n)]
        model = self.plain if self._demand.output is None else self.model(found)
        lanes = self._bases[0].channels if self._demand.levels and model.is_block else 1
        areas += [stage_area(model.output_stage)] * lanes if model.output_stage else []
        if lanes > 1:
            areas.append(
                transposition_area(Range.spanning(found[0].graph.output_ranges).width, lanes)
            )
        return total(areas)

    def fitted(self, found: Sequence[Trimmed], allowance: float) -> Fitted:
        """If it has no exact inverse, it gets one that adds this noise before it rounds."""
        networks = self._networks(found)
        model = self._model(networks)
        allowance = self._demand.inverse_mse or allowance
        if any(network.synthesis_graph for network in networks):
            stages: list[OutputStage | None] = [None] * len(networks)
            stages[-1] = model.output_stage if model.is_block or not self._demand.levels else None
            shares = np.multiply(self.copies, allowance / sum(self.copies))
            inverses = map(self._inverse, range(len(found)), found, stages, shares)
            pairs = zip(networks, inverses, strict=True)
            model = self._model([replace(each, synthesis_graph=back) for each, back in pairs])
        words, bits = networks[0].words, found[0].fraction_bits
        is_guarded = words != self._bases[0].words or not any(bits)
        output = self._demand.output_with(words.guard_bits)
        return Fitted(self._design, model, output, None if is_guarded else bits, self.area(found))

    def _model(self, networks: Sequence[ShiftAddNetwork]) -> Model:
        output = self._demand.output_with(networks[0].words.guard_bits)
        if not self._demand.levels:
            return networks[0].staged(output)
        return ImageNetwork(networks[0], self._demand.levels, output, networks[1])

    def _networks(self, found: Sequence[Trimmed]) -> list[ShiftAddNetwork]:
        """Those with no exact inverse have the untrimmed one as a stand-in."""
        networks = []
        for base, task, (graph, bits, _) in zip(self._bases, self.tasks, found, strict=True):
            scale = tuple(math.ldexp(s, -n) for s, n in zip(base.scale, bits, strict=True))
            words = base.words
            if task.common_outputs and 0 < bits[0] <= MAX_GUARD_BITS:
                words = replace(words, guard_bits=bits[0])
            graph = replace(graph, input_ranges=base.forward_graph.input_ranges)
            networks.append(replace(base, forward_graph=graph, scale=scale, words=words))
        if self.tasks[0].reversible or all(network.reversible for network in networks):
            return networks
        pairs = zip(networks, self._bases, strict=True)
        return [replace(each, synthesis_graph=base.graphs.get("inverse")) for each, base in pairs]

    def _later_gain(self, model: ImageNetwork, norms: ArrayLike) -> float:
        """From an error in a later pass's real result to the coefficients, in all such passes.

        The coefficients are those of the real filters over `norms`.
        """
        first, later = (np.divide(base.scale, norms) for base in self._bases)
        guard, across = first[0] / later[0], float((later**2).mean())
        # Each level has a quarter of the samples of the one before, and two more low-band scales.
        shares = [(later[0] ** 4 / 4) ** level for level in range(model.levels)]
        return abs(guard) * math.sqrt(across * sum(shares) + sum(shares[1:]))

    def _inverse(
        self, number: int, forward: Trimmed, stage: OutputStage | None, allowance: float
    ) -> Graph:
        base, zeros = self._bases[number], stage.shift if stage else 0
        graph, gain = base.inverse_graph, 1.0
        if number and isinstance(self.plain, ImageNetwork):
            # With filters of unit norm, an error is about as large in the samples.
            gain = self._later_gain(self.plain, np.linalg.norm(self._design.exact, axis=1))
        own = replace(forward.graph, input_ranges=base.forward_graph.input_ranges)
        taken = coefficient_ranges(forward.graph)
        task = Trimming(
            graph=replace(graph, input_ranges=tuple(coefficient_ranges(self.tasks[number].graph))),
            weights=[gain / self._unit] * len(graph.outputs),
            nearest=self.tasks[0].nearest,
            fixed_outputs=True,
            input_fraction_bits=[bits - zeros for bits in forward.fraction_bits],
            input_ranges=[Range(span.low >> zeros, span.high >> zeros) for span in taken],
        )
        found = trim(task, allowance, self._demand.estimate, _INVERSE_MOVES, beyond_least=True)
        # The trimmer saw the stage's own words, and the core appends zeros to those.
        return with_shifted_inputs(found.graph, -zeros, coefficient_ranges(own))
