"""A core's ports as the documentation gives them, found in its circuit.

A beat is a list of bits: `tdata`, then `tlast`, `tuser` and `saturated` where there are such ports.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.network.nodes import Range
from fbhw.network.output_stage import OutputStage
from rtl_gen.formal.circuit import Circuit
from rtl_gen.formal.gates import FALSE, TRUE, Bit, constant, number
from rtl_gen.formal.sat import UndecidedError
from rtl_gen.formal.specification import Integer

Beat = list[Bit]


class Lanes:
    """Words that each start on a byte, with `flags` of framing after them, and then `saturated`."""

    def __init__(self, words: Sequence[Range], flags: int, can_saturate: bool = False) -> None:
        self.words, self._flags, self.can_saturate = words, flags, can_saturate
        self._widths = [-(-word.width // 8) * 8 for word in words]
        *self._offsets, self.width = accumulate(self._widths, initial=0)

    def unpacked(self, beat: Beat) -> list[Integer]:
        places = zip(self._offsets, self.words, strict=True)
        return [Integer(beat[at : at + word.width], word.signed) for at, word in places]

    def values(self, beat: Beat) -> list[int]:
        """Of a beat of constants."""
        words = self.unpacked(beat)
        return [number(bits) - (signed * bits[-1] << len(bits)) for bits, signed in words]

    def packed(
        self, words: Iterable[Integer | int], last: Bit, user: Bit = FALSE, saturated: Bit = FALSE
    ) -> Beat:
        data: Beat = []
        for word, width in zip(words, self._widths, strict=True):
            data += word.part(0, width) if isinstance(word, Integer) else constant(word, width)
        return self.flagged(data, last, user) + [saturated] * self.can_saturate

    def beats_of(self, words: IntArray, limited: NDArray[np.bool_] | None) -> list[Beat]:
        """The model's words, and which of them it has `limited`, as beats that end no frame."""
        rows = words.reshape(-1, len(self.words))
        flags = np.zeros(rows.shape, bool) if limited is None else limited.reshape(rows.shape)
        beats = zip(rows.tolist(), flags.tolist(), strict=True)
        return [self.packed(row, FALSE, saturated=int(any(own))) for row, own in beats]

    def flagged(self, beat: Beat, last: Bit, user: Bit = FALSE) -> Beat:
        return beat[: self.width] + [last, user][: self._flags] + beat[self.width + self._flags :]

    def flags(self, beat: Beat) -> tuple[Bit, Bit]:
        last, user, *_ = *beat[self.width :][: self._flags], FALSE, FALSE
        return last, user


class Ports:
    """With `--interface enable`, that one input is the ready of both sides."""

    def __init__(self, circuit: Circuit, blueprint: Blueprint, direction: str) -> None:
        self.clocked = blueprint.core.adders_per_stage is not None
        self.axis = self.clocked and blueprint.core.interface == "axis"
        flags = self.clocked * (
            1 + bool(blueprint.network.forward_graph.lanes or blueprint.video_size)
        )
        stage = stage_of(blueprint, direction)
        given, results = _words(blueprint, direction)
        self.source = Lanes(given, flags)
        self.sink = Lanes(results, flags, bool(stage and stage.saturates))
        inputs, outputs = dict(circuit.inputs), dict(circuit.outputs)

        def take(ports: dict[str, Beat], name: str, width: int = 1) -> Beat:
            if len(word := ports.pop(name, [])) != width:
                way = "input" if ports is inputs else "output"
                raise UndecidedError(f"it has no {way} {name} of width {width}")
            return word

        def side(ports: dict[str, Beat], lanes: Lanes, pattern: str) -> tuple[Beat, Bit]:
            beat = list(take(ports, pattern.format("data"), lanes.width))
            for name in ("last", "user" if self.axis else "odd")[:flags]:
                beat += take(ports, pattern.format(name))
            return beat, take(ports, pattern.format("valid"))[0] if self.clocked else TRUE

        patterns = ("s_axis_t{}", "m_axis_t{}") if self.axis else ("{}_in", "{}_out")
        self.beat_in, self.valid_in = side(inputs, self.source, patterns[0])
        self.beat_out, self.valid_out = side(outputs, self.sink, patterns[1])
        if self.sink.can_saturate:
            self.beat_out += take(outputs, "saturated")
        self.reset = take(inputs, "rst")[0] if self.clocked else FALSE
        if self.axis:
            (self.ready_in,) = take(outputs, "s_axis_tready")
            (self.ready_out,) = take(inputs, "m_axis_tready")
        else:
            self.ready_in = self.ready_out = take(inputs, "enable")[0] if self.clocked else TRUE
        self.size: list[Beat] = []
        if size := blueprint.video_size:
            for name, most in zip(("frame_width", "frame_height"), size, strict=True):
                self.size.append(take(inputs, name, most.bit_length()))
            take(outputs, "frame_error")
        if others := [*inputs, *outputs]:
            raise UndecidedError(f"it has a port {others[0]}, which its README doesn't list")

    def sized(self, size: Sequence[int]) -> dict[Bit, Bit]:
        """The bits of `frame_width` and `frame_height`, for video."""
        ports = zip(self.size, size, strict=False)
        return {bit: value >> at & 1 for port, value in ports for at, bit in enumerate(port)}


def stage_of(blueprint: Blueprint, direction: str) -> OutputStage | None:
    return blueprint.model.output_stage if direction == "forward" else None


def _words(blueprint: Blueprint, direction: str) -> tuple[list[Range], list[Range]]:
    if blueprint.image:
        lanes = 1 if blueprint.video_size or blueprint.image.serial else blueprint.network.channels
        model = blueprint.image_model
        if direction == "forward":
            return [blueprint.network.words.input_range] * lanes, [model.coefficient_range] * lanes
        return [model.coefficient_range] * lanes, [model.result_range] * lanes
    graph = blueprint.network.graphs[direction]
    given = [Range.of_word(span.width, span.signed) for span in graph.input_ranges]
    if stage := stage_of(blueprint, direction):
        return given, list(stage.words)
    return given, [Range.of_word(span.signed_width) for span in graph.output_ranges]
