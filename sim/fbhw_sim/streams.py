"""Between a model's arrays and the beats of its cores' streams."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from rtl_gen.facts import CoreFacts
from rtl_gen.lanes import Lane, bus_width

Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Stream:
    """How frames of one `shape` travel: lines for a 1-D core, and images for a 2-D one.

    With `tag_bits`, the harness carries `tid` as one more byte, above the lanes.
    """

    blueprint: Blueprint
    lanes: Sequence[Lane]
    shape: tuple[int, ...]
    of_coefficients: bool
    tag_bits: int = 0

    @property
    def tags(self) -> IntArray:
        """`tid` for each beat of a frame."""
        return np.zeros(self.beats, np.int64)

    @property
    def beats(self) -> int:
        return -(-int(np.prod(self.shape)) // len(self.lanes))

    @property
    def last(self) -> NDArray[np.bool_]:
        """`tlast` for each beat of a frame."""
        packet = self.shape[-1] if self.blueprint.video_size else self.beats
        return np.arange(self.beats) % packet == packet - 1

    @property
    def user(self) -> NDArray[np.bool_]:
        """`tuser` starts a frame of video, or marks a line's last beat as half empty."""
        if self.blueprint.video_size:
            return np.arange(self.beats) == 0
        return self.last & (np.prod(self.shape) % len(self.lanes) > 0)

    def packed(self, frames: IntArray) -> Bytes:
        """`tdata`, one beat a row, low byte first."""
        flat = frames.reshape(-1, int(np.prod(self.shape)))
        words = np.zeros((len(flat), self.beats * len(self.lanes)), self._word_type)
        words[:, : flat.shape[1]] = flat[:, self._order]
        words = words.reshape(-1, len(self.lanes))
        data = np.empty((len(words), bus_width(tuple(self.lanes)) // 8), np.uint8)
        for lane, values in zip(self.lanes, np.ascontiguousarray(words.T), strict=True):
            for low in range(0, lane.padded_width, 8):
                data[:, (lane.offset + low) // 8] = values >> low & 0xFF
        if self.tag_bits:
            return np.column_stack([data, np.resize(self.tags, len(data)).astype(np.uint8)])
        return data

    def any_in_beat(self, flags: Flags) -> Bytes:
        """For each beat, whether any of its words has its flag set."""
        words = replace(self, tag_bits=0).packed(flags.astype(np.int64))
        return np.array(words.any(axis=1), np.uint8)

    def unpacked(self, data: Bytes) -> IntArray:
        """Frames from `tdata`. A lane's padding counts, so it must extend its word."""
        words = np.empty((len(self.lanes), len(data)), self._word_type)
        for lane, values in zip(self.lanes, words, strict=True):
            top, *lower = data.T[lane.offset // 8 :][: lane.padded_width // 8][::-1]
            values[:] = top.view(np.int8) if lane.signed else top
            for byte in lower:
                values[:] = values << 8 | byte
        flat = words.T.reshape(-1, self.beats * len(self.lanes))[:, : np.prod(self.shape)]
        frames = np.empty(flat.shape, np.promote_types(flat.dtype, np.int64))
        frames[:, self._order] = flat
        return frames.reshape(-1, *self.shape)

    @property
    def _word_type(self) -> np.dtype:
        widest = max(lane.padded_width for lane in self.lanes)
        return np.dtype(np.int32 if widest < 32 else np.int64 if widest < 64 else object)

    @property
    def _order(self) -> IntArray | slice:
        if not self.blueprint.image:
            return slice(None)
        model = self.blueprint.image_model
        return (model.coefficient_order if self.of_coefficients else model.sample_order)(
            *self.shape
        )


def harness_lanes(core: CoreFacts) -> tuple[tuple[Lane, ...], tuple[Lane, ...]]:
    """Going in and coming out. Above the core's own come `tid`, and then `saturated`."""

    def extended(lanes: tuple[Lane, ...], *widths: int) -> tuple[Lane, ...]:
        for width in filter(None, widths):
            lanes += (Lane(bus_width(lanes), width, signed=False),)
        return lanes

    tag_in, tag_out = core.tag_bits
    return (
        extended(core.input_lanes, tag_in),
        extended(core.output_lanes, tag_out, int(core.can_saturate)),
    )


def harness_defines(blueprint: Blueprint, cores: dict[str, CoreFacts]) -> dict[str, int | str]:
    """What `harness.v` must be told about a bundle's cores."""
    widths: dict[str, int] = {}
    for direction, core in ({"inverse": cores["forward"]} | cores).items():
        own = core.input_lanes, core.output_lanes
        for side, words, lanes, tag in zip(
            ("IN", "OUT"), own, harness_lanes(core), core.tag_bits, strict=True
        ):
            name = f"{direction.upper()}_{side}"
            widths |= {f"{name}_BITS": bus_width(lanes), f"{name}_WORDS": bus_width(words)}
            widths |= {f"{name}_TAG": tag} if tag else {}
            widths |= {f"{name}_TAG_BIT": 1} if tag == 1 else {}  # which VHDL tells from a vector
    defines: dict[str, int | str] = {**widths, "BUS_BITS": max(widths.values())}
    defines |= {direction.upper(): core.module for direction, core in cores.items()}
    defines |= {"HAS_TUSER": 1} if cores["forward"].has_tuser else {}
    defines |= {"HAS_SATURATED": 1} if cores["forward"].can_saturate else {}
    defines |= {"COMBINATIONAL": 1} if blueprint.core.adders_per_stage is None else {}
    defines |= {"ENABLE": 1} if blueprint.core.interface == "enable" else {}
    defines |= {"REGISTER_READY": 1} if blueprint.core.register_ready else {}
    if blueprint.image and blueprint.image.jpeg:
        defines |= {"TABLE_BITS": blueprint.image.scale_bits}
    if size := blueprint.video_size:
        defines |= {"WIDTH_BITS": size[0].bit_length(), "HEIGHT_BITS": size[1].bit_length()}
    return defines
