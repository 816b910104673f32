"""What follows a forward core's adders: unbiased rounding, and then saturation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from fbhw.arrays import IntArray
from fbhw.errors import InputError, require_whole
from fbhw.lifting.conventions import Ties
from fbhw.network.nodes import Range

MAX_OUTPUT_BITS = 64

_Integers = TypeVar("_Integers", int, IntArray)


def rounded(values: _Integers, bits: int, ties: Ties) -> _Integers:
    """values / 2^bits, to nearest. No sum here can overflow."""
    if not bits:
        return values
    whole = values >> bits
    tie_goes_up = whole & 1 if ties == "even" else values >= 0
    return whole + (values - (whole << bits) + tie_goes_up > 1 << bits - 1)


@dataclass(frozen=True, kw_only=True)
class OutputFormat:
    """Outputs of `bits` bits, from which `shift` low bits have been rounded away.

    With `bits` alone, so many are rounded away that nothing can overflow. With `shift` alone, each
    output is as wide as it must be. With both, a value that doesn't fit saturates.
    """

    bits: int | None = None
    shift: int | None = None

    def __post_init__(self) -> None:
        for name in ("bits", "shift"):
            if (given := getattr(self, name)) is not None:
                require_whole(given, f"output_{name}")
                object.__setattr__(self, name, int(given))
        if self.bits is not None and not 2 <= self.bits <= MAX_OUTPUT_BITS:
            raise InputError(
                f"outputs of {self.bits} bits can't be built; use 2 to {MAX_OUTPUT_BITS}"
            )
        if self.shift is not None and self.shift < 0:
            raise InputError(f"{self.shift} bits can't be rounded away; use 0 or more")

    def stage_for(self, given: Sequence[Range], ties: Ties = "even") -> OutputStage | None:
        """For adders whose results have these ranges. None if nothing was asked for."""
        if self.bits is None and not self.shift:
            return None
        widest = Range.spanning(given).signed_width
        if self.shift is None:
            stages = (OutputStage(tuple(given), shift, self.bits, ties) for shift in count())
            return next(stage for stage in stages if not stage.saturates)
        if self.shift >= widest:
            raise InputError(
                f"the outputs have {widest} bits, so rounding {self.shift} away leaves none; "
                "lower --output-shift"
            )
        return OutputStage(tuple(given), self.shift, self.bits, ties)


@dataclass(frozen=True)
class OutputStage:
    """Values within `given`, one range a lane, lose `shift` bits and then saturate to `bits`."""

    given: tuple[Range, ...]
    shift: int
    bits: int | None
    ties: Ties = "even"

    @property
    def rounded(self) -> tuple[Range, ...]:
        """Each lane's range before it saturates."""
        return tuple(
            Range(*(rounded(end, self.shift, self.ties) for end in (span.low, span.high)))
            for span in self.given
        )

    @property
    def words(self) -> tuple[Range, ...]:
        """The word in which each lane leaves."""
        return tuple(Range.of_word(self.bits or span.signed_width) for span in self.rounded)

    @property
    def ranges(self) -> tuple[Range, ...]:
        """The values that each lane can give."""
        pairs = zip(self.rounded, self.words, strict=True)
        return tuple(Range(max(a.low, b.low), min(a.high, b.high)) for a, b in pairs)

    @property
    def saturates(self) -> bool:
        """Whether any input can make it saturate, as far as range analysis can tell."""
        return not all(map(Range.covers, self.words, self.rounded))

    @property
    def is_lossless(self) -> bool:
        return not self.shift and not self.saturates

    def apply(self, values: IntArray) -> IntArray:
        values = self._round(values)
        if not self.saturates:
            return values
        return np.minimum(np.maximum(values, self.words[0].low), self.words[0].high)

    def saturated(self, values: IntArray) -> NDArray[np.bool_]:
        """Which of the values `apply` limits."""
        return np.asarray(self.apply(values) != self._round(values), bool)

    def _round(self, values: IntArray) -> IntArray:
        is_wide = values.dtype == object or self.shift > 61
        return rounded(values.astype(object if is_wide else np.int64), self.shift, self.ties)

    def __str__(self) -> str:
        ties = "to even" if self.ties == "even" else "away from zero"
        parts = [f"{self.shift} low bit{'s' * (self.shift > 1)} rounded away, ties {ties}"]
        parts = parts if self.shift else ["no bit rounded away"]
        if self.saturates:
            parts.append(f"saturation to {self.bits} bits")
        elif self.bits:
            parts.append(f"{self.bits} bits, which nothing can overflow")
        return "; ".join(parts)
