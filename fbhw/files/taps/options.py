"""What a user can say about a file of taps, where the file doesn't."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Literal, get_args

from fbhw.errors import InputError
from fbhw.files.text.words import Radix

MAX_TAP_BITS = 64

Layout = Literal["rows", "columns", "matrix", "series"]
FirstValue = Literal["count", "tap"]
Pick = str | int | Sequence[str | int]


@dataclass(frozen=True, kw_only=True)
class TapOptions:
    """Each field is an option of the commands that read taps. `pick` becomes text, as `lo,hi`."""

    layout: Layout | None = None
    radix: Radix | None = None
    tap_bits: int | None = None
    first_value: FirstValue | None = None
    sets: int | None = None
    pick: Pick | None = None
    reverse_taps: bool = False

    def __post_init__(self) -> None:
        for name, kind in (("layout", Layout), ("radix", Radix), ("first_value", FirstValue)):
            if (value := getattr(self, name)) is None:
                continue
            *others, last = choices = get_args(kind)
            if value not in choices:
                raise InputError(
                    f"there is no {name.replace('_', ' ')} {value!r}; give {flag_of(name)} "
                    f"{', '.join(map(str, others))} or {last}"
                )
            object.__setattr__(self, name, choices[choices.index(value)])
        for name, least, most in (("tap_bits", 2, MAX_TAP_BITS), ("sets", 1, 1024)):
            if (value := getattr(self, name)) is None:
                continue
            if not isinstance(value, Integral) or not least <= int(value) <= most:
                raise InputError(f"{flag_of(name)} is {value!r}; give {least} to {most:,}")
            object.__setattr__(self, name, int(value))
        object.__setattr__(self, "reverse_taps", bool(self.reverse_taps))
        if self.pick is not None:
            terms = self.pick if isinstance(self.pick, list | tuple) else [self.pick]
            object.__setattr__(self, "pick", ",".join(map(str, terms)))
            if not all(self._terms):
                raise InputError(
                    f"--pick is {self.pick!r}; give names or numbers, as in lo,hi or 2"
                )

    @property
    def _terms(self) -> list[str]:
        return [] if self.pick is None else [term.strip() for term in str(self.pick).split(",")]

    @property
    def picked_names(self) -> list[str]:
        """In lower case."""
        return [term.lower() for term in self._terms if not _is_number(term)]

    @property
    def picked_numbers(self) -> list[int]:
        return [int(term) for term in self._terms if _is_number(term)]


def _is_number(term: str) -> bool:
    return term.isdecimal() and len(term) < 10


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")
