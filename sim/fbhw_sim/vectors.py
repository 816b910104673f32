"""Golden vectors: the bench's stimuli, with the bit-true model's answers."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.errors import VerificationError
from fbhw.network.jpeg.model import JpegNetwork
from fbhw_sim.kinds.bands import band_vectors
from fbhw_sim.kinds.dispatch import stimuli_of, streams_of
from fbhw_sim.kinds.jpeg import stripe_width
from fbhw_sim.standalone.run import VECTORS_VERSION
from fbhw_sim.stimuli import Stimulus
from fbhw_sim.streams import Flags, Stream, harness_defines, harness_lanes
from rtl_gen.cores.video.raster import Geometry
from rtl_gen.facts import CoreFacts

_Packets = list[dict[str, Any]]


def golden_vectors(
    blueprint: Blueprint, cores: dict[str, CoreFacts], *, of_version_1: bool = False
) -> str:
    """The text of `vectors.json`, the same on every run."""
    samples = stimuli_of(blueprint, "forward")
    if cores["forward"].streams:
        return band_vectors(blueprint, cores, samples, _coefficients(blueprint, cores, samples))
    routes = {"forward": _Route(blueprint, cores, ("forward",)).table(samples)}
    if "inverse" in cores:
        given = _coefficients(blueprint, cores, samples)
        routes["inverse"] = _Route(blueprint, cores, ("inverse",)).table(given)
        routes["round_trip"] = _Route(blueprint, cores, ("forward", "inverse")).table(samples)
    sources, defines = [core.file for core in cores.values()], harness_defines(blueprint, cores)
    content = {"version": VECTORS_VERSION, "sources": sources, "defines": defines, "routes": routes}
    content |= _tables(blueprint.model, cores)
    return json.dumps(content | {"cores_version": 1 if of_version_1 else 2})


def _coefficients(
    blueprint: Blueprint, cores: dict[str, CoreFacts], samples: list[Stimulus]
) -> list[Stimulus]:
    if blueprint.kind == "jpeg":  # which are quantised already
        return stimuli_of(blueprint, "inverse")
    # A coarser step than half a lane's range would round its lowest words out of it.
    step = min(4, *(2 ** (lane.width - 1) for lane in cores["inverse"].input_lanes))
    quantised = [
        replace(
            s,
            name=f"quantised {s.name}",
            values=blueprint.model.forward(s.values) // step * step,
        )
        for s in samples[-1 if blueprint.video_size else -2 :]
    ]
    return stimuli_of(blueprint, "inverse") + quantised


def _tables(model: object, directions: Iterable[str]) -> dict[str, Any]:
    """What these cores hold, if they are JPEG's."""
    if not isinstance(model, JpegNetwork):
        return {}
    return {"tables": {d: model.table_words(inverse=d == "inverse").tolist() for d in directions}}


def check_round_trip(blueprint: Blueprint) -> int:
    """Run the model forwards and back on the same data. Gives the number of samples checked."""
    model, frames = blueprint.model, stimuli_of(blueprint, "forward")
    for frame in frames:
        if not np.array_equal(model.inverse(model.forward(frame.values)), frame.values):
            raise VerificationError(
                f"the model's inverse doesn't return {frame.name}; this is a bug in fbhw"
            )
    return sum(frame.values.size for frame in frames)


@dataclass(frozen=True)
class _Route:
    """One core, or both in a row."""

    blueprint: Blueprint
    cores: dict[str, CoreFacts]
    directions: tuple[str, ...]

    def table(self, stimuli: list[Stimulus]) -> dict[str, Any]:
        cores = [self.cores[direction] for direction in self.directions]
        frames = [self._frame(stimulus) for stimulus in stimuli]
        lines, widest = sum(core.latency_lines for core in cores), self.blueprint.raster_width or 0
        if size := self.blueprint.video_size:
            frames += self._wrong_sizes(min(stimuli, key=lambda s: abs(s.values.size - 30)))
            lanes = self.blueprint.pixels_per_clock
            widest = Geometry.of(self.blueprint.image_model, *size, lanes).line_ticks
        if self.blueprint.core.realign:
            frames += self._lost_beats(stimuli[0])
        return {
            "latency": sum(core.latency for core in cores) - lines * widest,
            "latency_lines": lines,
            "pixels_per_clock": self.blueprint.pixels_per_clock,
            "latency_spread": sum(core.latency_spread for core in cores),
            "has_fixed_latency": all(core.has_fixed_latency for core in cores),
            "rate": cores[0].rate,
            "input_lanes": [asdict(lane) for lane in harness_lanes(cores[0])[0]],
            "output_lanes": [asdict(lane) for lane in harness_lanes(cores[-1])[1]],
            "frames": frames,
        }

    def _frame(self, stimulus: Stimulus) -> dict[str, Any]:
        given = answer = stimulus.values
        model = stimulus.model or self.blueprint.model
        tags = {} if stimulus.tid is None else {"tid": stimulus.tid}
        # A reversible pair is held to its inputs, not to the model.
        if len(self.directions) == 1 or not model.reversible:
            for direction in self.directions:
                answer = getattr(model, direction)(answer, **tags)
        last = self.directions[-1]
        _, out = streams_of(
            self.blueprint, self.cores[last], last, given.shape, answer.shape, **tags
        )
        saturated = model.saturated(given) if self.cores[last].can_saturate else None
        width = stripe_width(self.blueprint) if self.blueprint.raster_width else 0
        return _tables(model, self.directions) | {
            "name": stimulus.name,
            "size": given.shape[::-1] if self.blueprint.video_size else (width, 0),
            "steady": stimulus.steady,
            "faulty": False,
            "in": _packets(self._input(given, **tags), given),
            "out": _packets(out, answer, saturated),
        }

    def _input(self, given: IntArray, **tags: IntArray) -> Stream:
        first = self.directions[0]
        return streams_of(self.blueprint, self.cores[first], first, given.shape, **tags)[0]

    def _lost_beats(self, block: Stimulus) -> Iterator[dict[str, Any]]:
        """Each is followed by a good block. Zeros fill a block that `tlast` ends too soon."""
        good = self._frame(replace(block, steady=False))
        (packet,), stream = good["in"], self._input(block.values)
        beats = list(range(stream.beats))
        for name, kept in (("a block without its first beat", beats[1:]), ("one beat", beats[:1])):
            data = np.zeros_like(whole := stream.packed(block.values))
            data[: len(kept)] = whole[kept]
            taken_as = Stimulus(name, stream.unpacked(data)[0], steady=False)
            sent = packet | {"words": [packet["words"][beat] for beat in kept]}
            yield from (self._frame(taken_as) | {"in": [sent]}, good)

    def _wrong_sizes(self, stimulus: Stimulus) -> Iterator[dict[str, Any]]:
        """Each is followed by a good frame. What is missing counts as zeros."""
        good = self._frame(replace(stimulus, steady=False))
        (first, *others), stream = good["in"], self._input(stimulus.values)
        width = len(first["words"])
        faults = {
            "a long line": ([first | {"words": first["words"] * 2}, *others], slice(0)),
            "a line too many": ([first, *others, first | {"user": None}], slice(0)),
            "a short line": ([first | {"words": first["words"][:1]}, *others], slice(1, width)),
            "one line alone": ([first], slice(width, None)),
        }
        for name, (packets, missing) in faults.items():
            if packets != good["in"]:
                data = stream.packed(stimulus.values)
                data[missing] = 0
                taken_as = Stimulus(name, stream.unpacked(data)[0], steady=False)
                yield from (self._frame(taken_as) | {"in": packets, "faulty": True}, good)


def _packets(stream: Stream, frame: IntArray, saturated: Flags | None = None) -> _Packets:
    data = stream.packed(frame)
    if saturated is not None:
        data = np.column_stack([data, stream.any_in_beat(saturated)])
    words = [f"{int.from_bytes(beat.tobytes(), 'little'):x}" for beat in data]
    ends, users = np.flatnonzero(stream.last) + 1, stream.user
    return [
        {
            "words": words[start:end],
            "user": next(iter(np.flatnonzero(users[start:end]).tolist()), None),
        }
        for start, end in pairwise([0, *ends])
    ]
