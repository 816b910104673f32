"""The bench's side of a 1-D wavelet of several levels."""

import random
from dataclasses import dataclass

import numpy as np

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.network.nodes import Range
from fbhw.network.pyramid import PyramidNetwork
from fbhw_sim.stimuli import LINE_BEATS, BulkFrame, Stimulus
from fbhw_sim.streams import Stream

_WORDS = 256


@dataclass(frozen=True)
class LevelsStream(Stream):
    @property
    def tags(self) -> IntArray:
        return self.blueprint.pyramid.tags(self.beats)

    @property
    def _order(self) -> IntArray | slice:
        if not self.of_coefficients:
            return slice(None)
        return self.blueprint.pyramid.coefficient_order(self.beats)


def bulk_frame(blueprint: Blueprint, count: int) -> BulkFrame:
    length = min(count, max(LINE_BEATS, 8 << blueprint.spec.levels) - 1)
    return BulkFrame((length,), length)


def stimuli(blueprint: Blueprint, direction: str) -> list[Stimulus]:
    """Short frames, extremes and an ECG. Only frames of whole groups follow with no gap."""
    import pywt.data

    model, inverse = blueprint.pyramid, direction == "inverse"
    span = model.coefficient_range if inverse else model.network.words.input_range
    chance, group = random.Random(0), 2**model.levels
    long = max(_WORDS, group)

    def noise(length: int) -> list[int]:
        return [chance.randint(span.low, span.high) for _ in range(length)]

    lengths = {1, 2, 3, group // 2 + 1, group - 1, group, group + 1}
    lengths |= set(range(4, min(_WORDS * 4 // group, 20)))
    frames = {f"a random frame of {length}": noise(length) for length in sorted(lengths)}
    frames["full-scale noise"] = [chance.choice((span.low, span.high)) for _ in range(long)]
    frames["random data"] = noise(2 * long - 3)
    ecg = np.resize(pywt.data.ecg(), long).astype(object)
    ecg = (ecg - ecg.min()) * (span.high - span.low) // (ecg.max() - ecg.min()) + span.low
    if not inverse:
        frames |= _extremes(model, span) | {"an ECG": ecg.tolist()}
    return [
        Stimulus(name, np.array(words, dtype=object), steady=len(words) % group == 0)
        for name, words in frames.items()
    ]


def _extremes(model: PyramidNetwork, span: Range) -> dict[str, list[int]]:
    """Square waves in the middle of the deepest bands, where the words are widest."""
    places = np.arange(2 << model.levels)
    waves = {"a full-scale step": model.levels, "a full-scale square wave": model.levels - 1}
    return {
        name: [span.low if place >> bit & 1 else span.high for place in places.tolist()]
        for name, bit in waves.items()
    }
