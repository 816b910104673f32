"""Minimising a loss from many seeded starts, with the same result for any number of jobs.

Starts race in a knockout: after each round the better half go on, for twice the iterations.
Random restarts then perturb the best points so far, which finds the minima near them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.design.descent import Loss, Place, descend, evaluate
from fbhw.design.request import check_search, require_between
from fbhw.design.workers import Map, mapping
from fbhw.progress import tracked

# All starts are held at once.
MAX_START_PARAMETERS = 1 << 25

# The iterations in each round of a race, and for the best few points after the last race.
_KNOCKOUT = (100, 200, 400, 800)
_POLISH, _POLISHED = 4000, 2
_RESTARTS = 3
_PARENTS = 3
# Losses as close as this belong to one minimum.
_SAME = 1e-8


@dataclass(frozen=True)
class Problem:
    """Each start draws a point and minimises the `losses` in turn; the last one judges.

    `start` takes a generator and the start's number, `shake` moves a point at random, and `finish`
    makes the bank of a point. The losses go to other processes, so none may be a local function.
    """

    start: Callable[[np.random.Generator, int], FloatArray]
    losses: Sequence[Loss]
    finish: Callable[[FloatArray], FilterBank]
    shake: Callable[[np.random.Generator, FloatArray], FloatArray] | None = None


class DesignInterrupted(KeyboardInterrupt):
    """Ctrl-C during a design; `bank` is the best so far, with every structural property."""

    def __init__(self, bank: FilterBank) -> None:
        super().__init__()
        self.bank = replace(bank, origin=bank.origin and replace(bank.origin, interrupted=True))


def optimise(problem: Problem, *, starts: int, seed: int = 0, jobs: int = 1) -> FilterBank:
    """The bank at the best point found."""
    check_search(starts, seed, jobs)
    generator = np.random.default_rng(seed)
    points = [problem.start(generator, 0)]
    require_between(starts, "starts", 1, MAX_START_PARAMETERS // max(len(points[0]), 1))
    points += [problem.start(generator, number) for number in range(1, starts)]
    best = Place(points[0], evaluate(problem.losses[-1], points[0])[0])
    try:
        with mapping(min(jobs, starts)) as mapped:
            for place in _race(problem, points, generator, mapped):
                best = place if place.loss < best.loss else best
    except KeyboardInterrupt:
        raise DesignInterrupted(problem.finish(best.point)) from None
    return problem.finish(best.point)


def _race(
    problem: Problem, points: list[FloatArray], generator: np.random.Generator, mapped: Map
) -> Iterator[Place]:
    """Every place as soon as it is reached, so that an interruption loses none."""
    races = 1 + _RESTARTS * (problem.shake is not None)
    rounds = [*_KNOCKOUT * races, _POLISH]
    racing = [Place(point, np.inf) for point in points]
    retired: list[Place] = []
    for number, iterations in enumerate(tracked(rounds, "design")):
        if number and not number % len(_KNOCKOUT):
            retired = _ranked(retired + racing)
            racing = retired[:_POLISHED]
            if iterations != _POLISH and problem.shake:
                parents = islice(cycle(retired[:_PARENTS]), len(points) // 2)
                racing = [Place(problem.shake(generator, each.point), np.inf) for each in parents]
        losses = problem.losses[-1:] if number else problem.losses
        arrivals, reached = mapped(partial(_advanced, losses, iterations), racing), []
        for _ in tracked(racing, "starts"):
            reached.append(next(arrivals))
            yield reached[-1]
        reached = _ranked(reached)
        half = (len(reached) + 1) // 2
        racing, retired = reached[:half], retired + reached[half:]


def _advanced(losses: Sequence[Loss], iterations: int, place: Place) -> Place:
    for loss in () if place.settled else losses:
        place = descend(loss, place.point, iterations)
    return place


def _ranked(places: list[Place]) -> list[Place]:
    """The best first, and each minimum once."""
    kept: list[Place] = []
    for place in sorted(places, key=lambda place: place.loss):
        if not kept or place.loss - kept[-1].loss > _SAME * abs(kept[-1].loss):
            kept.append(place)
    return kept
