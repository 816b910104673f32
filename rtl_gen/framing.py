"""Delays that know where frames begin and end, and read there what the model reads."""

from dataclasses import dataclass
from functools import cache

from amaranth.hdl import Signal, Value

from fbhw.network.edges import EdgeRule, Frame, source_beat
from fbhw.network.graph import Graph
from fbhw.network.nodes import Delay
from rtl_gen.arithmetic import choose
from rtl_gen.pipeline import Pipeline, Window
from rtl_gen.stages import Word

# The beat to read, counted from the present one, for the first beat of a frame, the second, …,
# and last for all the rest. None reads zero.
_Offsets = tuple[int | None, ...]


@dataclass(frozen=True)
class _EdgeTable:
    """`near_end[k][odd]` holds k beats before a frame's last, and `inside` further from it."""

    inside: _Offsets
    near_end: tuple[tuple[_Offsets, _Offsets], ...]

    @property
    def ahead(self) -> int:
        return len(self.near_end) - 1


@cache
def _edge_table(delay: int, lane: int, rule: EdgeRule, odd_frames: bool) -> _EdgeTable:
    far = 2 * abs(delay) + 2

    def offset(since_first: int, until_last: int, odd: bool) -> int | None:
        frame = Frame(since_first + until_last + 1, odd and odd_frames)
        read = source_beat(since_first - delay, lane, frame, rule)
        return None if read is None else read - since_first

    places = range(far + 1)
    used = {offset(s, u, odd) or 0 for s in places for u in places for odd in (False, True)}
    back, ahead = max(0, -min(used)), max(0, *used)

    def offsets(until_last: int, odd: bool) -> _Offsets:
        return tuple(offset(since, until_last, odd) for since in (*range(back), far))

    near_end = tuple((offsets(until, False), offsets(until, True)) for until in range(ahead + 1))
    return _EdgeTable(offsets(far, False), near_end)


class Framing:
    """The `last` and `odd` flags that travel with each beat, and the delays that obey them."""

    def __init__(self, pipeline: Pipeline, graph: Graph) -> None:
        self._pipeline, self._graph = pipeline, graph
        self.last = pipeline.word(Signal(name="in_last"), "last", 0, reset=True)
        self.odd = pipeline.word(Signal(name="in_odd"), "odd", 0, reset=True)
        # After a reset, it is as if a frame had just ended.
        self._lasts = pipeline.window(self.last, "last", init=1)
        self._odds = pipeline.window(self.odd, "odd")
        self._windows: dict[tuple[int, int], Window] = {}
        self._lines: dict[tuple[int, int], list[Word]] = {}

    def beats_ahead(self, node: Delay) -> int:
        """How many later beats the delay may read, and so how many stages it waits."""
        hop, hops = self._hops(node)
        first, later = (self._table(hop, lane) for lane in (self._graph.lane(node.source), 0))
        return first.ahead + later.ahead * (hops - 1)

    def delayed(self, node: Delay, word: Word) -> Word:
        hop, hops = self._hops(node)
        line = self._lines.setdefault((node.source, hop), [])
        for done in range(len(line), hops):
            window = self._window(node.source, done * hop, line[-1] if line else word)
            if line:
                window = _holding(window, line[0])
            table = self._table(hop, 0 if line else self._graph.lane(node.source))
            line.append(self._tap(window, table, _name(node.source, (done + 1) * hop) + "_tap"))

        @cache
        def at(stage: int) -> Value:
            # The nearest first, or a long line would overflow Python's stack.
            for done, tap in enumerate(line[: hops - 1], 1):
                tap(stage - (hops - done) * (hop < 0))
            return line[hops - 1](stage)

        return at

    def _hops(self, node: Delay) -> tuple[int, int]:
        """The beats in a hop, and how many hops make the delay.

        Holding an edge one beat at a time comes to the same, and lets taps share one line.
        """
        if self._graph.edges == "hold" and node.beats:
            return (1 if node.beats > 0 else -1), abs(node.beats)
        return node.beats, 1

    def _table(self, beats: int, lane: int) -> _EdgeTable:
        return _edge_table(beats, lane, self._graph.edges, bool(self._graph.lanes))

    def _window(self, source: int, delay: int, word: Word) -> Window:
        if (source, delay) not in self._windows:
            self._windows[source, delay] = self._pipeline.window(word, _name(source, delay))
        return self._windows[source, delay]

    def _tap(self, window: Window, table: _EdgeTable, name: str) -> Word:
        def by_start(stage: int, offsets: _Offsets) -> Value:
            chosen = window(stage, offsets[-1] or 0)
            for since in reversed(range(len(offsets) - 1)):
                if len(set(offsets[since:])) > 1:
                    read = None if (offset := offsets[since]) is None else window(stage, offset)
                    chosen = choose(self._lasts(stage, -since - 1), read, chosen)
            return chosen

        @cache
        def at(stage: int) -> Value:
            chosen = by_start(stage, table.inside)
            for until, (even, odd) in reversed(list(enumerate(table.near_end))):
                if all(rows == (table.inside,) * 2 for rows in table.near_end[until:]):
                    continue
                ending = by_start(stage, even)
                if odd != even:
                    ending = choose(self._odds(stage, until), by_start(stage, odd), ending)
                chosen = choose(self._lasts(stage, until), ending, chosen)
            return self._pipeline.wire(chosen, name, stage)

        return at


def _holding(window: Window, first_tap: Word) -> Window:
    """At a frame's edge all taps of a line hold one word. Taking it from the first one spares a
    path through every tap's multiplexer."""
    return lambda stage, offset: window(stage, offset) if offset else first_tap(stage)


def _name(source: int, delay: int) -> str:
    return f"n{source}" + (f"_{'past' if delay > 0 else 'next'}{abs(delay)}" if delay else "")
