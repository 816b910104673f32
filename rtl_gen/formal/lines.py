"""The proof of a 1-D core: it gives what its twin gives, and the twin computes the network."""

import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from fbhw.bundle.blueprint import Blueprint
from fbhw.network.model import run
from rtl_gen.formal.circuit import Circuit
from rtl_gen.formal.equivalence import difference
from rtl_gen.formal.gates import FALSE, TRUE, Bit
from rtl_gen.formal.induction import Induction
from rtl_gen.formal.layout import guess_layout
from rtl_gen.formal.ports import Beat, Ports, stage_of
from rtl_gen.formal.rare import rare_openings
from rtl_gen.formal.replay import Stimulus, replay
from rtl_gen.formal.rules import prove_rules
from rtl_gen.formal.sat import Assignment, Sat, UndecidedError
from rtl_gen.formal.specification import Beats, Integer, Specification
from rtl_gen.formal.twin import Twin


class LineProof:
    left: tuple[str, ...] = ()

    def __init__(
        self, circuit: Circuit, ports: Ports, sat: Sat, blueprint: Blueprint, direction: str
    ) -> None:
        graph, self._stage = blueprint.network.graphs[direction], stage_of(blueprint, direction)
        self._circuit, self._ports, self._sat, self._graph = circuit, ports, sat, graph
        # More than the stages of any pipeline, and the beats that it must remember.
        self._memory = graph.depth + 2 * sum(graph.reach) + 16
        self._chance = random.Random(0)

    def claims(self) -> Iterator[str]:
        """Each claim, once it is proved."""
        circuit, ports, sat = self._circuit, self._ports, self._sat
        if circuit.read or (circuit.next and not ports.clocked):
            raise UndecidedError("it has a RAM or a register, where such a core has none")
        if not ports.clocked:
            if (found := self._difference(ports.beat_out, lambda _: ports.beat_in)) is not None:
                self._replay(Stimulus([], self._answer, 1, opening=[found]))
            yield "for every input, the output is the network's"
            return
        twin = Twin(circuit, ports, guess_layout(circuit, ports, sat, self._memory))
        induction = Induction(twin, sat)
        induction.prove_order()
        yield "under any stalls and resets, no beat is lost, repeated or reordered"
        latency = twin.layout.depths[-1]
        actual = twin.word(ports.beat_out, latency)
        if (found := self._difference(actual, twin.beats.__getitem__, twin.beats)) is not None:
            beats = range(min(twin.beats), max(twin.beats) + 1)
            window = [[int(found.get(bit, False)) for bit in twin.beats[beat]] for beat in beats]
            self._replay(self._stimulus([*window, *self._frames(1)]))
        frames = ", in frames of any length" * self._graph.has_delays
        yield f"for every input{frames}, each output beat is the network's"
        yield from prove_rules(circuit, ports, sat, induction.invariant)
        clocks = induction.prove_progress(self._graph.has_delays)
        yield f"it can't hang: a beat that is due is offered within {clocks} clocks"

    def suspects(self) -> Iterator[Stimulus]:
        """Inputs to try when a claim isn't proved."""
        for pause in (0, 0.2, 0.5, 0.5, 0.8):
            yield self._stimulus(self._frames(30), pause)
        if self._ports.clocked:
            for opening in rare_openings(self._circuit, self._ports, self._sat, {}):
                for pause in (0, 0.5):
                    yield replace(self._stimulus(self._frames(2), pause), opening=opening)

    def _difference(
        self, actual: Beat, beat: Callable[[int], Beat], beats: Mapping[int, Beat] | None = None
    ) -> Assignment | None:
        """Inputs for which the bits aren't the network's beat 0."""
        gates, source, sink = self._sat.gates, self._ports.source, self._ports.sink
        stream = Beats(
            sample=lambda lane, at: source.unpacked(beat(at))[lane],
            last=lambda at: source.flags(beat(at))[0],
            odd=lambda at: source.flags(beat(at))[1],
        )
        specification = Specification(gates)
        (words,) = specification.outputs(self._graph, stream, [0])
        odd = gates.both(stream.last(0), stream.odd(0))
        if self._graph.lanes:
            words[1] = Integer([gates.both(odd ^ 1, bit) for bit in words[1].bits], words[1].signed)
        words, saturated = specification.staged(self._stage, words)
        last, user = sink.flags(actual)
        actual = sink.flagged(actual, last, gates.both(last, user))
        expected = sink.packed(words, stream.last(0), odd, saturated)
        ends = {source.flags(bits)[0] for bits in (beats or {}).values()}
        return difference(self._sat, specification, actual, expected, ends)

    def _replay(self, stimulus: Stimulus) -> None:
        replay(self._circuit, self._ports, stimulus)
        raise UndecidedError("its output may differ from the network's")

    def _stimulus(self, beats: list[Beat], pause: float = 0) -> Stimulus:
        patience, (_, ahead) = 20 * self._memory, self._graph.reach
        return Stimulus(beats * self._ports.clocked, self._answer, patience, pause, ahead)

    def _frames(self, count: int) -> list[Beat]:
        beats, chance, source = [], self._chance, self._ports.source
        for _ in range(count):
            for last in [FALSE] * chance.choice([0, 1, 2, 3, sum(self._graph.reach)]) + [TRUE]:
                data: list[Bit] = [chance.getrandbits(1) for _ in range(source.width)]
                beats.append(source.flagged(data, last, last & chance.getrandbits(1)))
        return beats

    def _answer(self, beats: list[Beat]) -> list[Beat]:
        source, sink, answers, frame = self._ports.source, self._ports.sink, [], []
        for beat in beats:
            frame += source.values(beat)
            last, user = source.flags(beat)
            if last or not self._graph.has_delays:
                samples = np.array(frame[: len(frame) - (odd := last & user)], object)
                results = np.array([*run(self._graph, samples).tolist(), *[0] * odd], object)
                limited = self._stage.saturated(results) if self._stage else None
                results = self._stage.apply(results) if self._stage else results
                *others, final = sink.beats_of(results, limited)
                answers += [*others, sink.flagged(final, last, odd)]
                frame = []
        return answers
