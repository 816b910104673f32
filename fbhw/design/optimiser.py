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

_ITERATIONS = (100, 200, 400, 800)
_FINAL_ITERATIONS = 4000
_SHAKEN_HEATS = 3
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
    found = [Place(points[0], evaluate(problem.losses[-1], points[0])[0])]
    try:
        with _mapping(min(jobs, starts)) as mapped:
            _Race(mapped, found).run(problem, points, generator)
    except KeyboardInterrupt:
        bank = problem.finish(_ranked(found)[0].point)
        origin = bank.origin and replace(bank.origin, interrupted=True)
        raise DesignInterrupted(replace(bank, origin=origin)) from None
    return problem.finish(_ranked(found)[0].point)


_Map = Callable[[Callable[[Place], Place], list[Place]], Iterable[Place]]


@dataclass(frozen=True)
class _Race:
    """Every place reached joins `found` at once, so that an interruption loses none."""

    mapped: _Map
    found: list[Place]

    def run(
        self, problem: Problem, points: list[FloatArray], generator: np.random.Generator
    ) -> None:
        judge = problem.losses[-1:]
        leaders = self._heat("starts", problem.losses, points)
        for heat in range(_SHAKEN_HEATS if problem.shake else 0):
            parents = islice(cycle(leaders[:_PARENTS]), len(points) // 2)
            shaken = [problem.shake(generator, parent.point) for parent in parents if problem.shake]
            label = f"nearby starts {heat + 1} of {_SHAKEN_HEATS}"
            leaders = _ranked(leaders + self._heat(label, judge, shaken))
        self._round("polishing", judge, leaders[:2], _FINAL_ITERATIONS)

    def _heat(self, label: str, losses: Sequence[Loss], points: list[FloatArray]) -> list[Place]:
        """Where each of the points ended, the best first."""
        racing, beaten = [Place(point, np.inf) for point in points], []
        for number, iterations in enumerate(_ITERATIONS, 1):
            title = f"{label}, round {number} of {len(_ITERATIONS)}"
            places = _ranked(self._round(title, losses, racing, iterations))
            losses, half = losses[-1:], (len(places) + 1) // 2
            racing, beaten = places[:half], beaten + places[half:]
        return _ranked(racing + beaten)

    def _round(
        self, label: str, losses: Sequence[Loss], places: list[Place], iterations: int
    ) -> list[Place]:
        reached = iter(self.mapped(partial(_advanced, losses, iterations), places))
        first = len(self.found)
        for _ in tracked(places, label):
            self.found.append(next(reached))
        return self.found[first:]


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
