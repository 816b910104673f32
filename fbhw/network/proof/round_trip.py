"""The proof that one graph undoes another."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from fbhw.arrays import IntArray
from fbhw.errors import InputError
from fbhw.network.edges import Frame
from fbhw.network.gains import gain_excess, multiple_of
from fbhw.network.graph import Graph
from fbhw.network.model import run
from fbhw.network.nodes import Add, Delay, Input, Node, Range, Subtract, operands, renumbered
from fbhw.network.proof.frames import covering_frames
from fbhw.network.proof.matching import Sum, Sums
from fbhw.network.proof.result import Counterexample, Proof
from fbhw.network.proof.solver import Solver, integer_term, query, within
from fbhw.network.proof.unrolled import Unrolled, frame_length

# How many nodes back a step's query looks. Two undo a lifting step, and three a butterfly.
_DEPTHS = (2, 3, 6, 24)
_FRAMES_A_TRY = 512


def prove_inverse(forward: Graph, inverse: Graph) -> Proof:
    """Prove that `inverse` gives back every frame within `forward.input_ranges`.

    Both are taken in exact integers; `prove_widths` shows that the hardware computes those, and
    that the word before a gain stays within the range for which its undoing is proved here.
    """
    channels = len(forward.input_ranges)
    if {len(forward.outputs), len(inverse.input_ranges), len(inverse.outputs)} != {channels}:
        raise InputError(f"these graphs can't undo each other; give both {channels} channels")
    solver = Solver()
    values = _Values(solver)
    samples = [values.opaque(Input(channel), channel) for channel in range(channels)]
    restored = values.through(inverse, values.through(forward, samples, with_gains=True))
    found, settled = None, restored == samples and bool(forward.lanes) == bool(inverse.lanes)
    if not settled:
        found, settled = _examine(forward, inverse, solver)
    doubt = "the inverse doesn't retrace the forward steps, but no fault was found within the limit"
    return Proof(
        claims=("exact inverse",),
        steps=len(inverse.nodes),
        queries=solver.queries,
        counterexample=found,
        undecided=None if settled else doubt,
    )


class _Values:
    """Numbers the values of graphs. Two nodes get one number only if they are always equal."""

    def __init__(self, solver: Solver) -> None:
        self._solver, self._algebra = solver, Sums()
        self._nodes: list[Node] = []
        self._sums: list[Sum] = []
        self._numbers: dict[Hashable, int] = {}
        self._first_with: dict[Sum, int] = {}
        self._before_gain: dict[int, tuple[int, Range]] = {}

    def through(self, graph: Graph, inputs: Sequence[int], with_gains: bool = False) -> list[int]:
        numbers: list[int] = []
        for place, node in enumerate(graph.nodes):
            step = renumbered(node, numbers.__getitem__)
            if isinstance(node, Input):
                numbers.append(inputs[node.channel])
            elif isinstance(node, Delay):
                numbers.append(self.opaque(step, (step, graph.lane(node.source), graph.edges)))
            else:
                numbers.append(self._computed(step))
            if with_gains and isinstance(node, Add) and gain_excess(graph.nodes, place):
                self._before_gain[numbers[-1]] = numbers[node.left], graph.ranges[node.left]
        return [numbers[output] for output in graph.outputs]

    def opaque(self, node: Node, name: Hashable) -> int:
        """An input or a delay, which equals only what has the same name."""
        if name not in self._numbers:
            self._numbers[name] = self._appended(node, self._algebra.term(name))
        return self._numbers[name]

    def _computed(self, node: Node) -> int:
        if node not in self._numbers:
            total = self._algebra.of(node, [self._sums[operand] for operand in operands(node)])
            number = self._appended(node, total)
            earlier = self._first_with[total]
            equal = earlier != number and any(
                self._solver.refutes(self._differ(number, earlier, depth)) for depth in _DEPTHS
            )
            if not equal and isinstance(node, Subtract) and node.left in self._before_gain:
                earlier, span = self._before_gain[node.left]
                doubt = self._gain_remains(number, node.left, earlier, span)
                equal = doubt is not None and self._solver.refutes(doubt)
            self._numbers[node] = earlier if equal else number
        return self._numbers[node]

    def _appended(self, node: Node, total: Sum) -> int:
        self._first_with.setdefault(total, len(self._nodes))
        self._nodes.append(node)
        self._sums.append(total)
        return len(self._nodes) - 1

    def _differ(self, first: int, second: int, depth: int) -> str:
        """Can two values differ, if those more than `depth` nodes back may be any integers?"""
        defined: set[int] = set()
        layer = {first, second} if depth > _DEPTHS[1] else {first}
        for _ in range(depth):
            layer = {n for n in layer - defined if not isinstance(self._nodes[n], Input | Delay)}
            defined |= layer
            layer = {operand for number in layer for operand in operands(self._nodes[number])}
        read = {operand for number in defined for operand in operands(self._nodes[number])}
        # Names count from zero, so that steps of one shape make one query.
        names = {n: f"v{place}" for place, n in enumerate(sorted({first, second} | read))}
        terms = self._terms(defined, names)
        sorts = {name: "Int" for name in names.values() if name not in terms}
        return query(sorts, terms, [f"(distinct {names[first]} {names[second]})"])

    def _gain_remains(self, number: int, grown: int, before: int, span: Range) -> str | None:
        """Can a value differ from the one `before` a gain? None if it reads anything else."""
        node = self._nodes[number]
        if not multiple_of(self._nodes, operands(node)[1], grown):
            return None
        defined, waiting = set(), [number]
        while waiting:
            if (value := waiting.pop()) != before and value not in defined:
                defined.add(value)
                waiting += operands(self._nodes[value])
        if any(isinstance(self._nodes[value], Input | Delay) for value in defined):
            return None
        names = {n: f"v{place}" for place, n in enumerate(sorted({before, *defined}))}
        differs = f"(distinct {names[number]} {names[before]})"
        terms = self._terms(defined, names)
        return query({names[before]: "Int"}, terms, [within(names[before], span), differs])

    def _terms(self, defined: set[int], names: dict[int, str]) -> dict[str, str]:
        return {
            names[n]: integer_term(self._nodes[n], [names[o] for o in operands(self._nodes[n])])
            for n in sorted(defined)
        }


def _examine(forward: Graph, inverse: Graph, solver: Solver) -> tuple[Counterexample | None, bool]:
    """A counterexample if one is found, and whether the question is settled either way."""
    frames = covering_frames([forward, inverse])
    for samples in _trials(forward, frames):
        if found := _mismatch(forward, inverse, samples):
            return found, True
    if bool(forward.lanes) != bool(inverse.lanes):  # they part an odd frame differently
        return None, False
    channels = len(forward.input_ranges)
    for frame in frames:
        unrolled, positions = (
            Unrolled([forward, inverse], frame),
            range(frame_length(forward, frame)),
        )
        wanted = [(inverse.outputs[n % channels], n // channels) for n in positions]
        pairs = zip(map(unrolled.sample, positions), unrolled.values(wanted, 1), strict=True)
        differences = " ".join(f"(distinct {given} {restored})" for given, restored in pairs)
        answer = solver.search(unrolled.query(f"(or {differences})"))
        if answer.verdict == "sat":
            found = _mismatch(forward, inverse, np.array([unrolled.samples(answer)], dtype=object))
            return found, found is not None
        if answer.verdict == "unknown":
            return None, False
    return None, True


def _trials(graph: Graph, frames: Sequence[Frame]) -> Iterator[IntArray]:
    """Random samples for the shortest frames and the longest."""
    generator = np.random.default_rng(0)
    for frame in dict.fromkeys([*frames[:8], *frames[-2:]]):
        spans = (graph.input_ranges * frame.beats)[: frame_length(graph, frame)]
        lows = np.array([span.low for span in spans], dtype=object)
        counts = np.array([span.high - span.low + 1 for span in spans], dtype=object)
        yield lows + generator.integers(1 << 62, size=(_FRAMES_A_TRY, len(spans))) % counts


def _mismatch(forward: Graph, inverse: Graph, frames: IntArray) -> Counterexample | None:
    """The first of these frames that the model doesn't give back."""
    restored = run(inverse, run(forward, frames))
    for row, place in np.argwhere(restored != frames):
        fault = f"sample {place} comes back as {restored[row, place]}"
        return Counterexample(tuple(map(int, frames[row])), fault)
    return None
