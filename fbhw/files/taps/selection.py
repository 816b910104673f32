"""Taking what the options ask for out of the filters that a file holds."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fbhw.errors import InputError, suggestion
from fbhw.files.taps.options import TapOptions
from fbhw.files.taps.raw_taps import Filter, RawTaps, in_order
from fbhw.files.taps.words import as_signed


def selected(path: Path, taps: RawTaps, options: TapOptions) -> RawTaps:
    """Names pick first, then --sets cuts what is left, and then numbers pick."""
    filters = list(taps.filters)
    if names := [name for name in options.picked_names if name != taps.part.lower()]:
        filters = [each for name in names for each in _named(path, filters, name)]
    if options.sets:
        filters = [part for each in filters for part in _sets(each, options.sets)]
    for number in options.picked_numbers:
        if not 1 <= number <= len(filters):
            raise InputError(
                f"{path} has no filter {number}; give --pick 1 to {len(filters)}"
                if len(filters) > 1
                else f"{path} holds one filter; drop --pick, or cut it with --sets N"
            )
    filters = [filters[number - 1] for number in options.picked_numbers] or filters
    if filters != list(taps.filters):
        taps = replace(in_order(path, filters), part=taps.part)
    if options.tap_bits or options.reverse_taps:
        filters = [_rewritten(each, options) for each in taps.filters]
        rows, count = tuple(each.taps for each in filters), len(taps.analysis)
        taps = replace(taps, analysis=rows[:count], synthesis=rows[count:] or None)
        taps = replace(taps, filters=tuple(filters), is_aligned=False, origin=None)
    return taps


def no_such_name(path: Path, name: str, known: Sequence[str]) -> InputError:
    names = list(dict.fromkeys(filter(None, known)))
    choices = f"one of {', '.join(names[:12])}" if names else "a filter's number, from 1"
    return InputError(
        f"{path} has nothing named {name!r}; {suggestion(name, names)}give --pick {choices}"
    )


def _named(path: Path, filters: Sequence[Filter], name: str) -> list[Filter]:
    if not (found := [each for each in filters if each.name.lower() == name.rpartition(".")[2]]):
        raise no_such_name(path, name, [each.name for each in filters])
    return found


def _sets(whole: Filter, count: int) -> list[Filter]:
    if len(whole.taps) % count:
        raise InputError(
            f"{whole.place}: {len(whole.taps)} taps don't make {count} sets of one length; "
            "correct --sets, or pad the shorter filters with zeros"
        )
    return [
        replace(whole, taps=taps, place=f"{whole.place}, set {number}", name="")
        for number, taps in enumerate(np.split(whole.taps, count), 1)
    ]


def _rewritten(given: Filter, options: TapOptions) -> Filter:
    """A reader of words has applied --tap-bits already. Here it is applied to plain numbers."""
    if (bits := options.tap_bits) and given.notation.bits != bits:
        if (given.taps % 1).any() or given.notation.fraction_bits:
            raise InputError(f"{given.place} has fractions, not words of bits; drop --tap-bits")
        values = [as_signed(int(tap), bits, given.place, f"{tap:.0f}") for tap in given.taps]
        notation = replace(given.notation, bits=bits, signed=True)
        given = replace(given, taps=np.array(values, float), notation=notation)
    return replace(given, taps=given.taps[::-1]) if options.reverse_taps else given
