"""What a standard fixes beside its steps: its edges, and the order and shifts of its 2-D passes."""

from dataclasses import dataclass
from typing import Literal, get_args

from fbhw.errors import InputError

# "mirror" reflects the full-rate signal about its first and last samples, as JPEG 2000 does.
# "hold" repeats each channel's first and last value, and "zero" reads zeros.
EdgeRule = Literal["mirror", "hold", "zero"]
Lines = Literal["rows", "columns"]
Ties = Literal["even", "away"]

MAX_SHIFT = 63


@dataclass(frozen=True)
class Bits:
    """A count of bits that may follow the input's width: `fixed` + `per_input_bit` × that."""

    fixed: int = 0
    per_input_bit: int = 0

    def at(self, input_bits: int) -> int:
        return self.fixed + self.per_input_bit * input_bits


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """A transform that has these is built as written: with its own signs, and with an inverse that
    saturates only where they say. None leaves a choice to fbhw.

    edges: what a step reads beyond a frame.
    first_pass: the lines that the forward transform takes first; the inverse takes them last.
    level_shift: zeros appended before each level, which the inverse rounds away after it.
    vertical_levels: the most levels that go down the columns, unless a build asks for more.
    forward_shifts, inverse_shifts: bits rounded away after each pass of a block, ties upwards.
    coefficient_bits: the least width of a block's coefficients.
    clip_bits: a block's inverse saturates to so many bits after each pass.
    ties: where an output stage rounds a half: to `even`, or `away` from zero.
    """

    edges: EdgeRule | None = None
    first_pass: Lines | None = None
    level_shift: int = 0
    vertical_levels: int | None = None
    forward_shifts: tuple[Bits, ...] = (Bits(), Bits())
    inverse_shifts: tuple[Bits, ...] = (Bits(), Bits())
    coefficient_bits: Bits | None = None
    clip_bits: Bits | None = None
    ties: Ties = "even"

    def __post_init__(self) -> None:
        for name, kind in (("edges", EdgeRule), ("first_pass", Lines), ("ties", Ties)):
            if (given := getattr(self, name)) is not None and given not in get_args(kind):
                choices = " or ".join(get_args(kind))
                raise InputError(f"{name.replace('_', '-')} can't be {given!r}; use {choices}")
        for name in ("level_shift", "vertical_levels"):
            if not 0 <= (getattr(self, name) or 0) <= MAX_SHIFT:
                raise InputError(f"{name.replace('_', '-')} is out of range; use 0 to {MAX_SHIFT}")
        if {len(self.forward_shifts), len(self.inverse_shifts)} != {2}:
            raise InputError("there are two passes; give a shift for each, as in 7, 12")

    @property
    def rounds_between_passes(self) -> bool:
        return any(bits != Bits() for bits in (*self.forward_shifts, *self.inverse_shifts))
