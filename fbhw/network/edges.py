"""What a delay reads beyond the ends of a frame.

Forward and inverse read the same stand-ins, so lifting stays reversible under any such rule.
The model, the range analysis and the cores all take it from `source_beat`.
"""

from dataclasses import dataclass

from fbhw.lifting.conventions import EdgeRule as EdgeRule

EDGE_TEXTS: dict[EdgeRule, str] = {
    "mirror": "the signal is mirrored about its first and last samples",
    "hold": "each delay repeats its first or last value",
    "zero": "each delay reads zeros",
}


@dataclass(frozen=True)
class Frame:
    """`beats` beats. In an `odd` two-channel frame the last beat has no second sample."""

    beats: int
    odd: bool = False

    def beats_in(self, lane: int) -> int:
        return self.beats - (self.odd and lane == 1)


def source_beat(beat: int, lane: int, frame: Frame, rule: EdgeRule) -> int | None:
    """The beat of `lane` that stands for `beat`, or None for a zero, which an empty lane reads."""
    if rule == "zero" or frame.beats_in(lane) == 0:
        return beat if 0 <= beat < frame.beats_in(lane) else None
    last_sample = 2 * frame.beats - 1 - frame.odd
    if rule == "hold" or last_sample == 0:
        return min(max(beat, 0), frame.beats_in(lane) - 1)
    sample = (2 * beat + lane) % (2 * last_sample)
    return min(sample, 2 * last_sample - sample) // 2
