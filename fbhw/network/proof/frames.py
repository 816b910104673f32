"""Finitely many beats of finitely many frames that stand for every beat of every frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fbhw.arrays import IntArray
from fbhw.network.edges import Frame, source_beat
from fbhw.network.graph import Graph
from fbhw.network.nodes import Delay, Input, operands

MAX_PLACES = 1 << 17
_START, _END = 1, 2


class TooLargeError(Exception):
    """A graph is past one of the proof's limits on effort."""


def covering_frames(chain: Sequence[Graph]) -> list[Frame]:
    """All frames up to a length at which the two ends are seen to have parted.

    `chain` is graphs that feed one another. Their own `reach` is only the first guess.
    """
    parities = (False, True) if chain[0].lanes else (False,)
    longest = sum(sum(graph.reach) for graph in chain) + 1
    while not all(_ends_have_parted(chain, Frame(longest, odd)) for odd in parities):
        longest += 1
    return [Frame(beats, odd) for beats in range(1, longest + 1) for odd in parities]


def _ends_have_parted(chain: Sequence[Graph], frame: Frame) -> bool:
    """Whether each node has a beat up to which none feels the end, and from which none the start.

    A longer frame then only repeats that beat.
    """
    nothing = np.zeros(frame.beats, np.int8)
    inputs = [nothing] * len(chain[0].input_ranges)
    for graph in chain:
        felt: list[IntArray] = []
        for number, node in enumerate(graph.nodes):
            if isinstance(node, Delay):
                felt.append(_felt_through(node, felt[node.source], graph, frame))
            elif isinstance(node, Input):
                felt.append(inputs[node.channel])
            else:
                felt.append(np.bitwise_or.reduce([nothing, *(felt[o] for o in operands(node))]))
            present = felt[-1][: frame.beats_in(graph.lane(number))]
            last_start = np.flatnonzero(present & _START).max(initial=-1)
            if last_start + 1 >= np.flatnonzero(present & _END).min(initial=len(present)):
                return False
        inputs = [felt[output] for output in graph.outputs]
    return True


def _felt_through(node: Delay, source: IntArray, graph: Graph, frame: Frame) -> IntArray:
    lane = graph.lane(node.source)
    length, felt = frame.beats_in(lane), np.full(frame.beats, _START | _END, np.int8)
    for beat in range(frame.beats):
        wanted = beat - node.beats
        read = source_beat(wanted, lane, frame, graph.edges)
        # A read from further out than this may be mirrored in both ends.
        if length and (graph.edges != "mirror" or -length < wanted < 2 * length - 1):
            inherited = 0 if read is None else source[read]
            felt[beat] = inherited | _START * (wanted < 0) | _END * (wanted >= length)
    return felt


@dataclass(frozen=True)
class Reads:
    """For each place, the place that a delay reads (−1 for a zero), and how many beats later."""

    places: IntArray
    later: IntArray


class Places:
    """The beats at which a graph's nodes must be bounded, each with its frame."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._reads: dict[tuple[int, int], Reads] = {}
        frames = covering_frames([graph])
        delays = [node.beats for node in graph.nodes if isinstance(node, Delay)]
        causal = min(delays, default=0) >= 0
        # If all delays go one way, an end acts as more input: copies of the last beat, or zeros.
        self._endless = not delays or (
            graph.edges != "mirror" and not graph.lanes and (causal or max(delays) <= 0)
        )
        if self._endless:
            self.all = [(frames[-1], frames[-1].beats - 1 if causal else 0)]
        elif sum(frame.beats for frame in frames) > MAX_PLACES:
            raise TooLargeError
        else:
            self.all = [(frame, beat) for frame in frames for beat in range(frame.beats)]
        self.in_lane = [
            np.flatnonzero([beat < frame.beats_in(lane) for frame, beat in self.all])
            for lane in (0, 1)
        ]

    def reads(self, node: Delay) -> Reads:
        if self._endless:
            return Reads(np.array([0]), np.array([-node.beats]))
        lane, rule = self._graph.lane(node.source), self._graph.edges
        if (node.beats, lane) not in self._reads:
            pairs = []
            for place, (frame, beat) in enumerate(self.all):
                read = source_beat(beat - node.beats, lane, frame, rule)
                pairs.append((-1, 0) if read is None else (place + read - beat, read - beat))
            self._reads[node.beats, lane] = Reads(*np.array(pairs).T)
        return self._reads[node.beats, lane]
