"""Trimming the inverse core alone, for a decoder whose accuracy is fixed by a standard."""

from fbhw.budget.design import Design
from fbhw.budget.wordlengths.passes import Demand, Fitted, Passes
from fbhw.budget.wordlengths.trimming import Trimmed


def with_trimmed_inverse(design: Design, demand: Demand) -> Fitted:
    """The forward core stays as it is. The demand's `inverse_mse` is the inverse's allowance."""
    passes = Passes(design, demand, demand.words.guard_bits)
    graphs = (task.graph for task in passes.tasks)
    kept = [Trimmed(g, (0,) * len(g.outputs), demand.estimate(g).area) for g in graphs]
    return passes.fitted(kept, 0.0)
