"""Saying what was read, and where the taps suggest that it was read wrongly."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.files.remarks import tell, warn
from fbhw.files.taps.options import TapOptions
from fbhw.files.taps.raw_taps import RADIX_NAMES, Filter, Notation, RawTaps, has_symmetry

_MOST_LISTED = 8


def announced(taps: RawTaps, options: TapOptions | None = None) -> RawTaps:
    """Log the count, the radix, the width and the DC gain, and any second reading."""
    options = options or TapOptions()
    tell(f"read {taps.files} ({taps.format_name}): {summary(taps)}")
    if not options.tap_bits and not taps.is_matrix:
        for doubt in _sign_doubts(taps.filters):
            warn(f"{taps.files}: {doubt}")
            break
    if len(taps.filters) == 1 and not options.sets and (count := _likely_sets(taps.analysis[0])):
        warn(
            f"{taps.files} was read as one filter, but is {count} symmetric ones end to end; give "
            f"--sets {count} for a bank, with --pick N for one of them, or else --sets 1"
        )
    return taps


def summary(taps: RawTaps) -> str:
    rows = taps.analysis
    lengths = [len(row) for row in rows]
    if taps.is_matrix:
        what = f"a matrix of {len(rows)}×{lengths[0]}"
    elif len(rows) == 1:
        what = f"{lengths[0]} tap{'s' * (lengths[0] > 1)} ({_listed(rows[0], ' ')})"
    else:
        counts = lengths[:1] if len(set(lengths)) == 1 else lengths
        what = f"{len(rows)} filters of {_listed(counts)} taps"
    names = [taps.part] if taps.part else [each.name for each in taps.filters[: len(rows)]]
    if all(names):
        what += f" from {_listed(dict.fromkeys(names))}"
    if taps.synthesis:
        what += f", and {len(taps.synthesis)} synthesis filters"
    by_notation: dict[Notation, list[FloatArray]] = {}
    for each in taps.filters:
        by_notation.setdefault(each.notation, []).append(each.taps)
    notations = (_words(key, np.concatenate(values)) for key, values in by_notation.items())
    gains = _listed(map(_dc_gain, rows))
    return f"{what}, {' and '.join(notations)}; DC gain{'s' * (len(rows) > 1)} {gains}"


def _dc_gain(taps: FloatArray) -> float:
    gain = math.fsum(taps)
    return 0.0 if abs(gain) < 1e-12 * np.abs(taps).max() else gain


def _listed(values: Iterable[object], between: str = ", ") -> str:
    def shown(value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        return f"{value + 0:.0f}" if value.is_integer() and abs(value) < 2**53 else f"{value:.6g}"

    items = list(values)
    return between.join([*map(shown, items[:_MOST_LISTED]), *["..."] * (len(items) > _MOST_LISTED)])


def _words(notation: Notation, values: FloatArray) -> str:
    radix = f"in {RADIX_NAMES.get(notation.radix, f'radix {notation.radix}')}, " * bool(
        notation.radix
    )
    fraction = f" with {notation.fraction_bits} fraction bits" * bool(notation.fraction_bits)
    if notation.radix == "csd":
        return f"{radix}{notation.bits} a word{fraction}"
    if notation.is_float:
        return f"{radix}as {notation.bits}-bit floating point"
    if notation.bits:
        kind = "unsigned words" if notation.signed is False else "two's complement"
        return f"{radix}as {notation.bits}-bit {kind}{fraction}"
    if (values % 1).any():
        return f"{radix}as real numbers"
    bits = max(int(values.max()), -1 - int(values.min()), 0).bit_length() + 1
    return f"{radix}as integers that fit {bits} signed bits"


def _sign_doubts(filters: Sequence[Filter]) -> Iterator[str]:
    for each in filters:
        taps, notation = each.taps, each.notation
        if (taps % 1).any() or len(taps) < 3:
            continue
        if notation.radix in (2, 16) and notation.bits == 32 and _are_floats(taps):
            yield (
                "the words were read as integers, but look like IEEE floating point; write the "
                "taps in decimal if they are, or else give --tap-bits 32"
            )
        if taps.min() >= 0 and (bits := _wrapping_width(taps)):
            yield (
                f"{taps.max():.0f} was read as positive, but is {taps.max() - 2**bits:.0f} in "
                f"{bits}-bit two's complement; give --tap-bits {bits} for that, or else "
                f"--tap-bits {bits + 1}"
            )
        if notation.signed is None and notation.bits and taps.min() < 0:
            plain = taps % 2.0**notation.bits
            if _variation(plain) < _variation(taps) or 4 * taps.sum() < -np.abs(taps).sum():
                yield (
                    f"the words were read as signed, but look unsigned; give --tap-bits "
                    f"{notation.bits + 1} if they are, or else --tap-bits {notation.bits}"
                )


def _are_floats(words: FloatArray) -> bool:
    """Whether the exponents are all those of single-precision numbers from 2⁻⁶³ to 2¹⁷."""
    exponents = words[words % 2**31 != 0] % 2**31 // 2**23
    return bool(((exponents >= 64) & (exponents < 144)).all()) and exponents.max(initial=0) > 119


def _variation(taps: FloatArray) -> float:
    return float(np.abs(np.diff(taps, prepend=0, append=0)).sum())


def _wrapping_width(taps: FloatArray) -> int | None:
    """Negative taps that are read as unsigned crowd under a power of two, away from the centre."""
    bits = int(taps.max()).bit_length()
    shares = taps / 2.0**bits
    high = np.flatnonzero(shares >= 0.5)
    is_outside = (np.abs(high - (len(taps) - 1) / 2) > len(taps) / 4).any()
    is_split = shares[high].min() >= 0.7 and shares.max() >= 0.9 and len(high) < len(taps)
    is_smoother = 2 * _variation(np.where(shares >= 0.5, shares - 1, shares)) < _variation(shares)
    return bits if 6 <= bits < 64 and is_outside and is_split and is_smoother else None


def _likely_sets(taps: FloatArray) -> int | None:
    if has_symmetry(taps):
        return None
    for count in range(2, min(len(taps) // 3, 256) + 1):
        parts = np.split(taps, count) if len(taps) % count == 0 else []
        if parts and all(np.count_nonzero(part) > 1 and has_symmetry(part) for part in parts):
            return count
    return None
