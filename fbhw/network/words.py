"""The word format of a network: its input, its guard bits and its rounding rule."""

from dataclasses import dataclass
from typing import Literal, get_args

from fbhw.errors import InputError, require_whole
from fbhw.network.nodes import Range

Rounding = Literal["nearest", "floor"]

MAX_INPUT_BITS = 32
MAX_GUARD_BITS = 32


@dataclass(frozen=True, kw_only=True)
class WordFormat:
    """The input words of a network, and how it rounds.

    `guard_bits` are zeros appended to each input, so that every rounding loses less.
    """

    input_bits: int = 8
    signed: bool = True
    guard_bits: int = 0
    rounding: Rounding = "nearest"

    def __post_init__(self) -> None:
        for name in ("input_bits", "guard_bits"):
            require_whole(getattr(self, name), name)
            object.__setattr__(self, name, int(getattr(self, name)))  # NumPy's integers would wrap
        if self.signed not in (True, False):
            raise InputError(f"signed is {self.signed!r}; give True or False")
        object.__setattr__(self, "signed", bool(self.signed))
        if not 1 <= self.input_bits <= MAX_INPUT_BITS:
            raise InputError(
                f"input words of {self.input_bits} bits can't be built; use 1 to {MAX_INPUT_BITS}"
            )
        if not 0 <= self.guard_bits <= MAX_GUARD_BITS:
            raise InputError(
                f"{self.guard_bits} guard bits can't be built; use 0 to {MAX_GUARD_BITS}"
            )
        if self.rounding not in get_args(Rounding):
            raise InputError(f"there is no rounding {self.rounding!r}; use nearest or floor")

    @property
    def input_range(self) -> Range:
        """The samples that a word holds, from `low` to `high`."""
        return Range.of_word(self.input_bits, self.signed)

    def carries(self, fraction_bits: int) -> bool:
        """Whether dropping so many bits takes a carry-in.

        With one bit, a product is whole or a tie, and a plain shift is as near as any rule.
        """
        return self.rounding == "nearest" and fraction_bits > 1

    def __str__(self) -> str:
        guard = f", {self.guard_bits} guard bits" if self.guard_bits else ""
        kind = "signed" if self.signed else "unsigned"
        rule = "down" if self.rounding == "floor" else "to nearest"
        return f"{self.input_bits}-bit {kind} input{guard}, rounding {rule}"
