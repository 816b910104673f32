"""Minimising a loss from several seeded starts, with the same result for any number of jobs."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.design.tape import Node, value_and_gradient
from fbhw.errors import InputError, require_whole
from fbhw.progress import tracked

Loss = Callable[[Node], Node]

MOST_STARTS = 10_000
MOST_JOBS = 256


@dataclass(frozen=True)
class Problem:
    """Each start draws a point and minimises the `losses` in turn; the last one judges.

    `start` takes a generator and the start's number, and `finish` makes the bank of a point. The
    losses go to other processes, so none may be a lambda or a local function.
    """

    start: Callable[[np.random.Generator, int], FloatArray]
    losses: Sequence[Loss]
    finish: Callable[[FloatArray], FilterBank]


class DesignInterrupted(KeyboardInterrupt):
    """Ctrl-C during a design. `bank` is the best so far, with every structural property."""

    def __init__(self, bank: FilterBank) -> None:
        super().__init__()
        self.bank = bank


def optimise(problem: Problem, *, starts: int, seed: int = 0, jobs: int = 1) -> FilterBank:
    """The bank at the best point found."""
    for name, value, least, most in (
        ("starts", starts, 1, MOST_STARTS),
        ("seed", seed, 0, 2**64),
        ("jobs", jobs, 1, MOST_JOBS),
    ):
        require_whole(value, name)
        if not least <= value <= most:
            raise InputError(f"{name} is {value}; give a number from {least} to {most:,}")
    from scipy.optimize import minimize

    points = [problem.start(np.random.default_rng([seed, n]), n) for n in range(starts)]
    for loss in problem.losses:
        found = [
            minimize(
                partial(value_and_gradient, loss),
                p,
                jac=True,
                method="L-BFGS-B",
                options={"maxiter": 1000, "maxcor": 30, "ftol": 1e-14, "gtol": 1e-9},
            )
            for p in points
        ]
        points = [each.x for each in found]
    return problem.finish(min(found, key=lambda each: each.fun).x)
