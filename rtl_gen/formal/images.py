"""The proof of a 2-D core: the stream's rules, and a few small images with every sample unknown.

Its control doesn't depend on the samples, so a run from a reset leaves only the arithmetic that
they went through, to be compared with the network's.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle

import numpy as np

from fbhw.bundle.blueprint import Blueprint
from fbhw.network.graph import Graph
from fbhw.network.nodes import Range
from fbhw.network.scaled_image import ScaledImageNetwork
from fbhw.network.sharing import shared_graphs
from rtl_gen.formal.circuit import Circuit
from rtl_gen.formal.equivalence import difference
from rtl_gen.formal.gates import FALSE, TRUE, Bit, constant
from rtl_gen.formal.ports import Beat, Lanes, Ports, stage_of
from rtl_gen.formal.rare import rare_openings
from rtl_gen.formal.replay import QUIET_CLOCKS, Stimulus, replay
from rtl_gen.formal.rules import prove_rules
from rtl_gen.formal.sat import Assignment, Sat, UndecidedError
from rtl_gen.formal.specification import Integer, Specification
from rtl_gen.formal.unrolling import from_power_up

PAUSE = 0.25


@dataclass(frozen=True)
class Case:
    """An image; blocks lie side by side in it."""

    width: int
    height: int
    pause: float


class ImageProof:
    def __init__(
        self, circuit: Circuit, ports: Ports, sat: Sat, blueprint: Blueprint, direction: str
    ) -> None:
        self._circuit, self._ports, self._sat, self._direction = circuit, ports, sat, direction
        self._model, self._specification = blueprint.image_model, Specification(circuit.gates)
        self._stage = stage_of(blueprint, direction)
        self._is_serial = bool(blueprint.image and blueprint.image.serial)
        self._doubted: list[Stimulus] = []
        if size := blueprint.video_size:
            # The deepest level has five samples along one side of each frame.
            long = max(2 ** (self._model.levels + 1), 8) + 1
            self._cases = [
                Case(min(width, size[0]), min(height, size[1]), pause)
                for width, height, pause in ((long, 6, 0), (6, long, PAUSE))
            ]
            wide, tall = (f"{case.width}x{case.height}" for case in self._cases)
            self._covered = f"a frame of {wide} at full rate, and one of {tall} under"
            others = "other sizes of frame, later frames, frames of the wrong size, frame_error"
        else:
            # A transposition may treat alternate blocks differently.
            side = blueprint.network.channels
            self._cases = [Case(2 * side, side, pause) for pause in (0, PAUSE)]
            self._covered = "the first two blocks, at full rate and under"
            others = "later blocks" + ", realignment" * blueprint.core.realign
        self.left = (
            others,
            "that no other pattern of stalls loses, repeats or alters a beat",
            *["that no RAM reads and writes one address in one clock"] * bool(circuit.read),
        )

    def claims(self) -> Iterator[str]:
        """Each claim, once it is proved."""
        yield from prove_rules(self._circuit, self._ports, self._sat)
        gates, source = self._circuit.gates, self._ports.source
        data: list[Beat] = []
        for case in self._cases:
            count = case.width * case.height // len(source.words)
            data += [
                [gates.variable() for _ in range(source.width)] for _ in range(len(data), count)
            ]
            beats = self._framed(source, case, data[:count])
            expected = self._specified(case, [word for b in beats for word in source.unpacked(b)])
            actual = self._run(case, beats)
            bits = ([bit for beat in side for bit in beat] for side in (actual, expected))
            if (found := difference(self._sat, self._specification, *bits)) is not None:
                replay(self._circuit, self._ports, self._valued(case, beats, found))
                raise UndecidedError("its output may differ from the network's")
        yield (
            "for all values of the samples, every pass computes the network, in "
            f"{self._covered} one pattern of stalls"
        )

    def suspects(self) -> Iterator[Stimulus]:
        """Inputs to try when a claim isn't proved."""
        yield from self._doubted
        chance, ports = random.Random(0), self._ports
        for case in [*self._cases, *(replace(c, pause=0.5) for c in self._cases)]:
            count = case.width * case.height // len(ports.source.words)
            data = [[chance.getrandbits(1) for _ in ports.beat_in] for _ in range(count)]
            yield (stimulus := self._valued(case, self._framed(ports.source, case, data), {}))
        for opening in rare_openings(self._circuit, ports, self._sat, stimulus.fixed):
            yield replace(stimulus, answer=None, opening=opening, beats=[], patience=QUIET_CLOCKS)

    def _framed(self, lanes: Lanes, case: Case, beats: list[Beat]) -> list[Beat]:
        """With `tlast` at the end of each line or block, and `tuser` at the start."""
        period = case.height**2 // len(lanes.words) if self._model.is_block else case.width
        return [
            lanes.flagged(beat, int(at % period == period - 1), int(not at))
            for at, beat in enumerate(beats)
        ]

    def _packed(self, case: Case, words: list[Integer]) -> list[Beat]:
        sink, lanes, beats = self._ports.sink, len(self._ports.sink.words), []
        for at in range(0, len(words), lanes):
            results, saturated = self._specification.staged(self._stage, words[at : at + lanes])
            beats.append(sink.packed(results, FALSE, saturated=saturated))
        return self._framed(sink, case, beats)

    def _specified(self, case: Case, words: list[Integer]) -> list[Beat]:
        """The words are changed in their places, which are those of the stream."""
        model, specification = self._model, self._specification
        forward = self._direction == "forward"

        def transform(graph: Graph, lines: list[slice]) -> None:
            for line in lines:
                self._sat.seconds_left()
                words[line] = specification.line(graph, words[line])

        if model.is_block:
            side, (level,) = case.height, model.plan
            passes = level.forward if forward else level.inverse
            first, second = _as_wide_as_shared(passes) if self._is_serial else passes
            starts = range(0, len(words), side)
            words[:] = words if forward else self._scaled(words)
            transform(first, rows := [slice(start, start + side) for start in starts])
            if level.between and not forward:
                words[:] = [specification.saturated(word, level.between) for word in words]
            for start in starts[::side]:
                block = words[start : start + side**2]
                words[start : start + side**2] = [w for at in range(side) for w in block[at::side]]
            transform(second, rows)
            if forward:
                return self._packed(case, self._scaled(words))
            return self._packed(case, [specification.saturated(w, level.samples) for w in words])

        if not forward:
            words = [Integer([FALSE] * model.entry_shift + bits, signed) for bits, signed in words]
        for number, level in list(enumerate(model.plan))[:: 1 if forward else -1]:
            step, width = 1 << number, case.width
            down = width << min(number, model.column_levels)
            rows = [slice(at, at + width, step) for at in range(0, len(words), down)]
            lines = {
                "rows": rows,
                "columns": [slice(at, None, down) for at in range(0, width, step)],
            }
            if forward:
                for graph, along in zip(level.forward, level.lines, strict=True):
                    transform(graph, lines[along])
                continue
            taken = level.inverse[0].input_ranges[0]
            for row in rows:
                words[row] = [specification.saturated(word, taken) for word in words[row]]
            for graph, along in zip(level.inverse, level.lines[::-1], strict=True):
                transform(graph, lines[along])
            for row in rows:
                words[row] = [specification.saturated(w, level.samples) for w in words[row]]
        return self._packed(case, words)

    def _scaled(self, words: list[Integer]) -> list[Integer]:
        """Times their entries of the scale table, if the core applies it."""
        if not isinstance(model := self._model, ScaledImageNetwork):
            return words
        gates, product = self._circuit.gates, model.product(self._direction)
        width, results = product.given.signed_width + product.factor_bits, []
        for word, factor in zip(words, cycle(model.factors(self._direction))):
            self._sat.seconds_left()
            exact = Integer(gates.multiply(word.part(0, width), constant(factor, width)), True)
            half, *whole = exact.part(product.shift - 1, product.rounded.signed_width + 1)
            rounded = gates.add(whole, [FALSE] * len(whole), half)
            self._specification.sums.update([*word.bits, *rounded])
            results.append(self._specification.saturated(Integer(rounded, True), product.result))
        return results

    def _run(self, case: Case, beats: list[Beat]) -> list[Beat]:
        """From any state at power-up. It pauses in the same clocks as `replay` does."""
        ports, pauses = self._ports, random.Random(0)
        fixed = ports.sized((case.width, case.height))
        clocks = [fixed | {ports.reset: TRUE}]
        run = from_power_up(self._circuit, clocks)

        def is_set(bit: Bit) -> bool:
            value = run.bit(bit, len(clocks) - 1)
            high, low = self._sat.example(value), self._sat.example(value ^ 1)
            if high is not None and low is not None:
                self._doubted += [self._valued(case, beats, found) for found in (high, low)]
                raise UndecidedError("its handshake depends on the data, or on what a reset leaves")
            return low is None

        given: list[Beat] = []
        taken, moved, offering = 0, 0, False
        while len(clocks) - moved < (
            self._patience(case) if len(given) < len(beats) else QUIET_CLOCKS
        ) and len(given) <= len(beats):
            self._sat.seconds_left()
            idles, stalls = (pauses.random() < case.pause for _ in range(2))
            offering = taken < len(beats) and (offering or not idles)
            inputs = dict(zip(ports.beat_in, beats[taken], strict=True)) if offering else {}
            inputs |= {ports.valid_in: int(offering), ports.ready_out: int(not stalls)}
            clocks.append(fixed | inputs | {ports.reset: FALSE})
            if is_set(ports.ready_in) and offering:
                taken, moved, offering = taken + 1, len(clocks), False
            if is_set(ports.valid_out) and not stalls:
                given.append(run.word(ports.beat_out, len(clocks) - 1))
                moved = len(clocks)
        if not taken == len(given) == len(beats):
            raise UndecidedError("a beat may be lost or repeated")
        return given

    def _valued(self, case: Case, beats: list[Beat], found: Assignment) -> Stimulus:
        values = [[int(found.get(bit, bit == TRUE)) for bit in beat] for beat in beats]
        fixed = self._ports.sized((case.width, case.height))
        answer = partial(self._answer, case)
        return Stimulus(values, answer, self._patience(case), case.pause, fixed=fixed)

    def _answer(self, case: Case, beats: list[Beat]) -> list[Beat]:
        model, shape = self._model, (case.height, case.width)
        orders = model.sample_order(*shape), model.coefficient_order(*shape)
        given, taken = orders if self._direction == "forward" else orders[::-1]
        image = np.zeros(given.size, object)
        image[given] = [word for beat in beats for word in self._ports.source.values(beat)]
        image, sink = image.reshape(shape), self._ports.sink
        results = getattr(model, self._direction)(image).ravel()[taken]
        limited = model.saturated(image).ravel()[taken] if sink.can_saturate else None
        return self._framed(sink, case, sink.beats_of(results, limited))

    def _patience(self, case: Case) -> int:
        """Several times the latency of any such core."""
        graph = self._model.network.forward_graph
        if self._model.is_block:
            return 4 * case.height * (2 * graph.depth + case.height + 8)
        return 4 * (sum(graph.reach) * (case.width + 2) + graph.depth + 16) << self._model.levels


def _as_wide_as_shared(passes: tuple[Graph, ...]) -> tuple[Graph, ...]:
    """The passes' own nodes, in words as wide as those of the adders that they share.

    A wider word holds the same value, and its gates are then the core's, which is quick to see.
    """
    spans = [
        Range(span.low >> use.entry_shift, span.high >> use.entry_shift)
        for graph, uses in shared_graphs(*passes)
        for span in graph.input_ranges[:1]
        for use in uses
    ]
    wide = tuple(
        replace(graph, input_ranges=(span,) * len(graph.input_ranges))
        for graph, span in zip(passes, spans, strict=True)
    )
    pairs = (zip(a.ranges, b.ranges, strict=True) for a, b in zip(wide, passes, strict=True))
    return wide if all(new.covers(old) for ranges in pairs for new, old in ranges) else passes
