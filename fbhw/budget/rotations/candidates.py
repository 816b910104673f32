"""Plain-rotation DCTs as designs, to compete with lifting."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.laurent import LaurentMatrix
from fbhw.budget.accuracy import ideal_coding_gain, variances
from fbhw.budget.design import Candidate, Design
from fbhw.budget.direct import named_taps
from fbhw.budget.options import ROTATIONS, SearchOptions
from fbhw.budget.rotations.rounding import Rounded
from fbhw.budget.rotations.synthesis import bare_synthesis, cheapest_within, synthesis_graph
from fbhw.budget.rotations.transform import Scaling, Transform, kind_of, transforms
from fbhw.lifting.source import Source
from fbhw.network.affine import filters_of
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.words import WordFormat

# However coarse a design is, its rows may be orthogonal, so its inverse is at least this accurate.
_COARSEST_FACTOR = 2.0**-9


def rotation_candidates(
    source: Source, target: FloatArray, options: SearchOptions
) -> Iterator[Candidate]:
    """None unless the target is a DCT. A DCT-II's butterflies keep its symmetry, and stop DC."""
    kind = kind_of(target)
    if kind is None or (kind == "dctiv" and (options.keeps_dc or options.keep)):
        return
    scaling: Scaling = "none" if source.orthonormal else "fitted" if options.fit_scale else "exact"
    for found in transforms(
        kind, options.covariance.matrix(len(target)), scaling, options.max_depth
    ):
        build = partial(_design, source, target, options, found)
        yield Candidate(found.adders, float(found.mse), partial(_size, found, source), build)


def _size(transform: Transform, source: Source) -> tuple[int, int]:
    sums, _ = transform.sums(source.orthonormal)
    graph = sums.rounded(WordFormat(), sums.graph.input_ranges).graph
    return graph.adders, graph.depth


def _design(
    source: Source, exact: FloatArray, options: SearchOptions, transform: Transform, budget: int
) -> Design:
    sums, scale = transform.sums(source.orthonormal)
    rows = np.array([[v.sign * 2.0**v.shift] for v in sums.values]) * filters_of(sums.graph)
    size, covariance = len(rows), options.covariance

    @cache
    def squared_scales() -> FloatArray:
        if source.orthonormal:
            return np.ones(size)
        error = np.sqrt(transform.mse / variances(exact, covariance).mean())
        return cheapest_within(1 / (rows**2).sum(axis=1), min(error, _COARSEST_FACTOR))

    def forward(words: WordFormat) -> Rounded:
        return sums.rounded(words, [words.input_range] * size, words.guard_bits, source.orthonormal)

    def lower(words: WordFormat) -> ShiftAddNetwork:
        graph, weights = forward(words)
        return ShiftAddNetwork(
            name=source.name,
            forward_graph=graph,
            synthesis_graph=synthesis_graph(sums, squared_scales(), graph, weights, words),
            scale=tuple((scale * weights).tolist()),
            words=words,
        )

    real, taps = named_taps(exact), named_taps(rows / np.array(forward(WordFormat())[1])[:, None])
    return Design(
        source=source,
        options=options,
        budget=budget,
        structure=ROTATIONS,
        multipliers={name: Fraction(taps.get(name, 0)) for name in real},
        real_multipliers=real,
        exact=exact,
        achieved=scale[:, None] * rows,
        past_beats=0,
        coding_gain_db=ideal_coding_gain(LaurentMatrix.from_rows(rows, size, 0), covariance),
        scheme=None,
        _lower=lower,
        _bare_synthesis=partial(bare_synthesis, sums, scale, exact),
    )
