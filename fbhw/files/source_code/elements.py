"""Arrays of constants, and putting one together from assignments to its elements."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fbhw.files.source_code.expressions import Word

SURELY_TAPS = re.compile(r"co?ef|tap|^[bh]$", re.IGNORECASE)


@dataclass(frozen=True)
class Type:
    """`signed` is None for a plain vector of bits. `descending` has a flag for each dimension.

    `indices` are those of the first dimension, in rising order.
    """

    bits: int | None = None
    signed: bool | None = None
    is_real: bool = False
    fraction_bits: int = 0
    descending: tuple[bool, ...] = ()
    indices: range | None = None


@dataclass
class Array:
    """One or more rows of constants. `fault` says why it can't be used, should it be wanted."""

    name: str
    line: int
    type: Type
    rows: list[list[Word]] = field(default_factory=list)
    fault: str | None = None
    doubt: str | None = None
    is_reversed: bool = False


@dataclass(frozen=True)
class Element:
    """One assignment. If its value is no constant, it has a `fault` and no `word`."""

    type: Type
    line: int
    index: int | None
    word: Word | None
    fault: str | None
    is_default: bool


def assembled(path: Path, name: str, elements: Sequence[Element]) -> Array | None:
    """None if the constants are too few or too scattered for taps, or look like control signals."""
    known = {each.index: each.word for each in elements if each.word and each.index is not None}
    if len(known) < 3 or max(known) - min(known) >= 3 * len(known):
        return None
    values = [word.value for word in known.values()]
    if not any(values) or (_is_control(values) and not SURELY_TAPS.search(name)):
        return None
    first, last = min(known), max(known)
    array = Array(name, elements[0].line, elements[-1].type)
    array.rows = [[known.get(index, Word(0)) for index in range(first, last + 1)]]
    if declared := array.type.indices:
        is_partial = first > declared[0] or last < declared[-1]
    else:
        is_partial = first > 1
    if len(array.rows[0]) > len(known):
        array.doubt = f"{path} leaves elements of {name} out, and they were taken as 0"
    elif is_partial:
        array.doubt = f"{path} sets only elements {first} to {last} of {name}, and these were read"
    for each in elements:
        place = f"{path}, line {each.line}"
        if each.is_default and each.word and each.word.value:
            array.doubt = f"{place}: the default of {name} {_add_default(array, each.word)}"
        elif each.index is not None and each.index not in known:
            array.fault = each.fault
        elif not each.word or (each.index is None and each.word.value):
            array.doubt = f"{place} also sets {name}, and only its constant elements were read"
        elif each.index is not None and each.word.value != known[each.index].value:
            array.fault = f"{place}: element {each.index} of {name} is set twice; keep one value"
    return array


def _is_control(values: Sequence[float]) -> bool:
    """States are small distinct numbers or are one-hot, and flags are 0 or 1."""
    are_small = len(set(values) & set(range(2 * len(values)))) == len(values)
    are_one_hot = sorted(values) == [1 << n for n in range(min(len(values), 64))]
    return are_small or are_one_hot or set(values) <= {0, 1}


def _add_default(array: Array, word: Word) -> str:
    """The default arm often holds the last tap: one that fills the ROM or mirrors the first."""
    (row,) = array.rows
    sizes = [abs(each.value) for each in (*row, word)]
    if sizes != sizes[::-1] and len(sizes).bit_count() > 1:
        return "was left out"
    row.append(word)
    return "was read as the last tap"
