"""Minimising a loss from many seeded starts, with the same result for any number of jobs.

Starts race in a knockout: after each round the better half go on, for twice the iterations. Later
heats start from shaken copies of the best points so far, which finds the minima near them.
"""

import multiprocessing
import signal
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice

import numpy as np
from threadpoolctl import threadpool_limits

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.design.descent import Loss, Place, descend, evaluate
from fbhw.errors import InputError, require_whole
from fbhw.progress import tracked

MOST_STARTS = 10_000
MOST_JOBS = 256

# The iterations in each round of a heat, and for the best few points after the last heat.
_KNOCKOUT = (100, 200, 400, 800)
_POLISH, _POLISHED = 4000, 2
_SHAKEN_HEATS = 3
_PARENTS = 3
# Losses as close as this belong to one minimum.
_SAME = 1e-8

_Map = Callable[[Callable[[Place], Place], list[Place]], Iterable[Place]]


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
    """Ctrl-C during a design. `bank` is the best so far, with every structural property."""

    def __init__(self, bank: FilterBank) -> None:
        super().__init__()
        self.bank = bank


def optimise(problem: Problem, *, starts: int, seed: int = 0, jobs: int = 1) -> FilterBank:
    """The bank at the best point found."""
    _require_between("starts", starts, 1, MOST_STARTS)
    _require_between("seed", seed, 0, 2**64)
    _require_between("jobs", jobs, 1, MOST_JOBS)
    generator = np.random.default_rng(seed)
    points = [problem.start(generator, number) for number in range(starts)]
    best = Place(points[0], evaluate(problem.losses[-1], points[0])[0])
    try:
        with _mapping(min(jobs, starts)) as mapped:
            for place in _race(problem, points, generator, mapped):
                best = place if place.loss < best.loss else best
    except KeyboardInterrupt:
        bank = problem.finish(best.point)
        origin = bank.origin and replace(bank.origin, interrupted=True)
        raise DesignInterrupted(replace(bank, origin=origin)) from None
    return problem.finish(best.point)


def _race(
    problem: Problem, points: list[FloatArray], generator: np.random.Generator, mapped: _Map
) -> Iterator[Place]:
    """Every place as soon as it is reached, so that an interruption loses none."""
    heats = 1 + _SHAKEN_HEATS * (problem.shake is not None)
    rounds = [*_KNOCKOUT * heats, _POLISH]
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
        arrivals, reached = iter(mapped(partial(_advanced, losses, iterations), racing)), []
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


@contextmanager
def _mapping(jobs: int) -> Iterator[_Map]:
    # Threads only slow matrices as small as these, and change the last bits of their sums.
    with threadpool_limits(1):
        if jobs == 1:
            yield map
        else:
            with multiprocessing.Pool(jobs, _prepare_worker) as pool:
                yield pool.imap


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    threadpool_limits(1)


def _require_between(name: str, value: int, least: int, most: int) -> None:
    require_whole(value, name)
    if not least <= value <= most:
        raise InputError(f"{name} is {value}; give a number from {least} to {most:,}")
