"""The cheapest cuts in one graph for an allowance of noise, by simulated annealing."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fbhw.budget.area import Area, Estimator
from fbhw.budget.wordlengths.ledger import Ledger
from fbhw.network.graph import Graph
from fbhw.network.nodes import Range
from fbhw.network.truncation.cuts import UNCUT, Cut, Truncated, truncated
from fbhw.network.truncation.noise import NoiseModel
from fbhw.network.truncation.sums import NO_BITS, sums_of

# Temperatures, in bits of cost.
_HOT, _COLD = 1.5, 0.25
_MOVES_A_ROUND = 48
# An operand keeps its sign and a bit, below which its error is no longer noise.
_FEWEST_BITS = 2
_LEVELS = 100


@dataclass(frozen=True, kw_only=True)
class Trimming:
    """A graph to trim. Its noise is the sum over the outputs of (weight · error)².

    If `reversible`, the graph is, and stays so. Without `nearest`, every cut rounds down. The
    inputs may come with `input_fraction_bits` more than the graph took, and then in new
    `input_ranges`. With `fixed_outputs`, the outputs keep their units, and each may take one more
    adder to round it if there are `spare_adders`. With `common_outputs`, all get as many fraction
    bits as the finest, and none loses its unit.
    """

    graph: Graph
    weights: Sequence[float]
    reversible: bool = False
    nearest: bool = True
    fixed_outputs: bool = False
    spare_adders: bool = True
    common_outputs: bool = False
    input_fraction_bits: Sequence[int] | None = None
    input_ranges: Sequence[Range] | None = None


class Choice(NamedTuple):
    """Cuts, with their cost and noise as the ledger has them."""

    cost: int
    noise: float
    cuts: tuple[Cut, ...]


class Trimmed(NamedTuple):
    """Each output of `graph` is the original's times 2^`fraction_bits`."""

    graph: Graph
    fraction_bits: tuple[int, ...]
    area: Area


def trim(
    task: Trimming,
    allowance: float,
    estimate: Estimator,
    moves: int = 20_000,
    *,
    beyond_least: bool = False,
) -> Trimmed:
    """The cheapest graph found whose modelled noise is within the allowance, or else the finest.

    The allowance may count from `beyond_least`: the noise of rounding fixed outputs.
    """
    trimmer = Trimmer(task, estimate)
    allowance += trimmer.least_noise * beyond_least
    choices = trimmer.annealed(trimmer.balanced(allowance), allowance, moves)
    return trimmer.built(next((c for c in choices if c.noise <= allowance), choices[-1]))


class Trimmer:
    """The search on one graph. `least_noise` is that of the `finest` cuts that will do."""

    def __init__(self, task: Trimming, estimate: Estimator) -> None:
        self._task, self._estimate = task, estimate
        rounds = task.fixed_outputs and task.nearest and task.spare_adders and not task.reversible
        self._sums = sums = sums_of(task.graph, reversible=task.reversible, round_outputs=rounds)
        self._model = NoiseModel(sums, task.weights)
        self._inputs = task.input_fraction_bits or [0] * len(task.graph.input_ranges)
        self._random = random.Random(0)
        self._ledger = Ledger(sums, self._model, self._inputs, [0] * len(sums.words), 0)
        is_zero = [position > NO_BITS // 2 for position in self._ledger.lowest]
        self._free = [
            number
            for number, read in enumerate(sums.reads)
            if number not in sums.whole and not is_zero[read.word]
        ]
        self._is_free = set(self._free).__contains__
        self._finest = [self._finest_position(number) for number in range(len(sums.reads))]
        self._coarsest = [
            max(sums.words[read.word].top - _FEWEST_BITS, finest)
            for read, finest in zip(sums.reads, self._finest, strict=True)
        ]
        self._last_sums = {sums.reads[n].word for n in sums.outputs} if rounds else set()
        self.finest = self._at_level(-math.inf)
        if task.fixed_outputs and not rounds and not task.reversible:
            own = self._choice([Cut(read.kept_from, read.nearest) for read in sums.reads])
            self.finest = min(self.finest, own, key=lambda choice: choice.noise)
        self.least_noise = self.finest.noise

    @property
    def size(self) -> int:
        """The reads that can be cut."""
        return len(self._free)

    def built(self, choice: Choice) -> Trimmed:
        graph, fraction_bits, _ = self._truncated(choice.cuts)
        return Trimmed(graph, fraction_bits, self._estimate(graph).area)

    def balanced(self, allowance: float) -> Choice:
        """Every sum adds about the same noise, as much as the allowance bears."""
        best, high = self.finest, math.log(max(allowance, 1e-300), 4) + 3
        low = high - _LEVELS / 4
        while high - low > 0.05:
            trial = self._at_level(middle := (low + high) / 2)
            best, low, high = (
                (trial, middle, high) if trial.noise <= allowance else (best, low, middle)
            )
        return best

    def annealed(self, start: Choice, allowance: float, moves: int) -> list[Choice]:
        """The best choices met on the way, the cheapest first. Each has less noise than the last.

        Noise has a price in bits, which rises while the allowance is exceeded and falls otherwise.
        """
        ledger, uniform = self._scheduled(start.cuts), self._random.random
        found = {ledger.cost: Choice(ledger.cost, ledger.noise, start.cuts)}
        spare = allowance - min(self.least_noise, allowance * 0.98)
        price, rounds = len(self._sums.words) / spare, moves // _MOVES_A_ROUND * bool(self._free)
        pace = min(0.25, max(8 / max(rounds, 1), 12 / len(self._sums.reads)))
        for count in range(rounds):
            temperature = _HOT * (_COLD / _HOT) ** (count / rounds)
            for _ in range(_MOVES_A_ROUND):
                if not (changes := self._move()):
                    continue
                cost, noise = ledger.cost, ledger.noise
                ledger.change(changes)
                if abs(ledger.noise - allowance) < spare / 2 or ledger.noise < allowance:
                    known = found.get(ledger.cost)
                    if not known or ledger.noise < known.noise:
                        found[ledger.cost] = Choice(ledger.cost, ledger.noise, tuple(ledger.cuts))
                rise = ledger.cost - cost + price * (ledger.noise - noise)
                if rise > -temperature * math.log(1 - uniform()):
                    ledger.undo()
            excess = min(max(4 * (ledger.noise - allowance) / spare, -1), 1)
            price = min(max(price * math.exp(pace * excess), 1e-3 / spare), 1e9 / spare)
        front: list[Choice] = []
        for choice in sorted(found.values()):
            if not front or choice.noise < front[-1].noise:
                front.append(choice)
        return front

    def _truncated(self, cuts: Sequence[Cut]) -> Truncated:
        task = self._task
        fixed = [0] * len(task.graph.outputs) if task.fixed_outputs else None
        ranges = task.input_ranges or task.graph.input_ranges
        found = truncated(self._sums, cuts, ranges, self._inputs, fixed)
        if task.common_outputs and not fixed:
            common = [max(0, *found.fraction_bits)] * len(task.graph.outputs)
            return truncated(self._sums, cuts, ranges, self._inputs, common)
        return found

    def _scheduled(self, cuts: Sequence[Cut]) -> Ledger:
        """A ledger that prices registers by the pipeline that these cuts get."""
        graph, _, nodes = self._truncated(cuts)
        _, stages, latency = self._estimate(graph)
        own = [0 if node is None else stages[node] for node in nodes]
        self._ledger = Ledger(self._sums, self._model, self._inputs, own, latency)
        self._ledger.reset(cuts)
        return self._ledger

    def _finest_position(self, number: int) -> int:
        """With fixed outputs, nothing that reaches them whole may be finer than its unit."""
        owner = self._ledger.owners[number]
        is_bound = self._task.fixed_outputs and self._is_free(number)
        is_bound = is_bound and (owner < 0 or owner in self._sums.carried)
        return -self._sums.reads[number].shift if is_bound else UNCUT.position

    def _at_level(self, level: float) -> Choice:
        """Cuts that give each sum a step of noise power near 4^level."""
        sums, cuts = self._sums, [UNCUT] * len(self._sums.reads)
        for number in self._free:
            shift, power = sums.reads[number].shift, self._model.power[number]
            position = self._finest[number]
            if self._ledger.owners[number] in self._last_sums:
                # One rounding ends the sum: of the operand that a sum with zero takes.
                position = -shift
            elif level > -math.inf and self._ledger.owners[number] >= 0:
                ideal = math.floor(level - math.log(power, 4)) if power else NO_BITS
                position = max(min(ideal, self._coarsest[number]), position)
            cuts[number] = Cut(position, self._task.nearest)
        return self._choice(cuts)

    def _choice(self, cuts: Sequence[Cut]) -> Choice:
        self._ledger.reset(cuts)
        return Choice(self._ledger.cost, self._ledger.noise, tuple(cuts))

    def _move(self) -> list[tuple[int, Cut]]:
        """One read's cut or its rounding, the cuts of a whole sum, or those of a word's readers."""
        uniform, ledger, sums = self._random.random, self._ledger, self._sums
        number = self._free[int(uniform() * len(self._free))]
        (position, nearest), kind, up = ledger.taken[number], uniform(), uniform() < 0.5
        owner, word = ledger.owners[number], sums.reads[number].word
        wanted: list[tuple[int, int]]
        if kind < 0.12:
            return [(number, Cut(position, not nearest))] * self._task.nearest
        if kind < 0.45 or (owner < 0 and kind < 0.8):
            wanted = [(number, position + (1 if up else -1))]
        elif kind < 0.8 and up:
            wanted = list(self._raised(owner, ledger.lowest[owner] + 1))
        elif kind < 0.8:
            wanted = [(n, ledger.taken[n][0] - 1) for n in sums.words[owner].reads]
        else:
            places = [(n, ledger.taken[n][0]) for n in self._model.readers[word]]
            wanted = [(n, at + (1 if up else -1)) for n, at in places if at == position]
        changes = []
        for read, at in wanted:
            finest = max(self._finest[read], ledger.lowest[sums.reads[read].word])
            if self._is_free(read) and finest <= at <= self._coarsest[read]:
                changes.append((read, Cut(at, self._task.nearest and uniform() < 0.3)))
        return changes

    def _raised(self, word: int, position: int) -> Iterator[tuple[int, int]]:
        """The cuts that leave a word no bit below a position. Whole reads pass the task on."""
        waiting, seen = [(word, position)], set()
        while waiting:
            word, position = waiting.pop()
            for number in self._sums.words[word].reads:
                source, shift, *_ = self._sums.reads[number]
                if self._ledger.taken[number][0] + shift >= position:
                    continue
                if self._is_free(number):
                    yield number, position - shift
                elif source not in seen:
                    seen.add(source)
                    waiting.append((source, position - shift))
