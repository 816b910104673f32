"""The one design of a block whose forward and inverse are written out as equations."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache, partial

from fbhw.banks.laurent import LaurentMatrix
from fbhw.budget.accuracy import ideal_coding_gain
from fbhw.budget.constants import minimum_graph
from fbhw.budget.design import Candidate, Design
from fbhw.budget.direct import named_taps
from fbhw.budget.matrix.forms import Form, best_form
from fbhw.budget.options import SearchOptions
from fbhw.errors import InputError
from fbhw.lifting.equations import Equations
from fbhw.lifting.source import Source
from fbhw.network.graph import Graph
from fbhw.network.inverse import coefficient_ranges
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range
from fbhw.network.words import WordFormat
from fbhw.network.written import graph_of


def written_design(source: Source, options: SearchOptions) -> Design:
    assert source.direct is not None and source.direct.written is not None
    written, rows = source.direct.written, source.direct.analysis.coefficients[0]

    forward_of, inverse_of = (_graphs(each, options) for each in (written.forward, written.inverse))

    @cache
    def lower(words: WordFormat) -> ShiftAddNetwork:
        if words.guard_bits:
            raise InputError(f"{source.name} says which bits it drops; drop --guard-bits")
        forward = forward_of([words.input_range] * len(rows))
        return ShiftAddNetwork(
            name=source.name,
            forward_graph=forward,
            synthesis_graph=inverse_of(coefficient_ranges(forward)),
            scale=(1.0,) * len(rows),
            words=words,
            conventions=written.conventions,
        )

    taps = named_taps(rows)
    design = Design(
        source=source,
        options=options,
        budget=0,
        structure="direct" if written.forward.is_exact else "as written",
        multipliers={name: Fraction(tap) for name, tap in taps.items()},
        real_multipliers=taps,
        exact=rows,
        achieved=rows,
        past_beats=0,
        coding_gain_db=ideal_coding_gain(source.direct.analysis, options.covariance),
        scheme=None,
        _lower=lower,
    )
    if options.max_depth is not None and design.depth > options.max_depth:
        raise InputError(
            f"{source.name} can't be built at depth {options.max_depth}; the least is "
            f"{design.depth}, so raise --max-depth"
        )
    return replace(design, budget=design.adders)


def written_candidates(source: Source, options: SearchOptions) -> Iterator[Candidate]:
    design = written_design(source, options)
    yield Candidate(design.adders, 0.0, lambda: (design.adders, design.depth), lambda _: design)


def require_as_written(source: Source, options: SearchOptions) -> None:
    """Refuse what would search for other steps, where the source's own rounding must be kept."""
    names = ["irreversible", "unit_scale", "keep", "no_dc_leakage", "transpose_inverse"]
    if source.direct:
        names += ("fit_scale", "structure", "fixed")
    if source.has_own_rounding and (given := [name for name in names if getattr(options, name)]):
        flag = "--" + given[0].replace("_", "-").replace("fixed", "fix")
        raise InputError(f"{source.name} is built exactly as it is written; drop {flag}")


def _graphs(equations: Equations, options: SearchOptions) -> Callable[[list[Range]], Graph]:
    """Sums that drop no bit may be made in any way, so the search for few adders competes."""
    ways: list[Callable[[list[Range]], Graph]] = [
        partial(graph_of, equations, adder_graphs=minimum_graph)
    ]
    if equations.is_exact:
        form = _best_form(equations, options.max_depth)
        ways = (
            [form.graph, *ways] if len(equations.lines) > len(equations.outputs) else [form.graph]
        )

    def cost(way: Callable[[list[Range]], Graph]) -> tuple[int, int]:
        graph = way([Range(0, 1)] * len(equations.inputs))
        return max(graph.depth - (options.max_depth or graph.depth), 0), graph.adders

    return min(ways, key=cost)


@lru_cache(maxsize=16)
def _best_form(equations: Equations, max_depth: int | None) -> Form:
    return best_form(LaurentMatrix.constant(equations.matrix), max_depth)
