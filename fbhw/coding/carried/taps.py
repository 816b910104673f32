"""A real bank as rounded taps. Its analysis filters get unit norm, since gains don't matter."""

from collections.abc import Callable
from itertools import product

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import NEARLY_PERFECT, FilterBank, round_trip
from fbhw.banks.metrics import symmetrised, symmetry_of
from fbhw.coding.carried.limits import require_carriable
from fbhw.coding.carried.numbers import NumberReader, NumberWriter

_FEWEST_BITS, _MOST_BITS = 8, 60
_LONGEST_TAP_BITS = 2 * _MOST_BITS
# By a filter's place here, which is in the streams: the sign of its mirror image, or 0.
_PARITIES = (0, 1, -1)


def _reversed(analysis: FloatArray) -> FloatArray:
    """The synthesis of a paraunitary bank."""
    return analysis[:, ::-1] / (analysis**2).sum(axis=1, keepdims=True)


def _modulated(analysis: FloatArray) -> FloatArray:
    """The synthesis that cancels the aliasing of two channels."""
    if len(analysis) != 2:
        raise ValueError("only two channels have a modulated synthesis")
    swapped = analysis[::-1] * (-1) ** np.add.outer([0, 1], np.arange(analysis.shape[1]))
    response = round_trip(analysis, swapped).mean(axis=0)
    return swapped / response[np.abs(response).argmax()]


# How the synthesis follows from the analysis, by its place here. With None it is listed too.
_RULES: tuple[Callable[[FloatArray], FloatArray] | None, ...] = (_reversed, _modulated, None)


def pack_bank(bank: FilterBank, tolerance: float) -> bytes:
    """In the fewest bits that move the round trip of an impulse by no more than `tolerance`."""
    assert bank.synthesis is not None
    require_carriable(bank.channels, bank.synthesis.shape[1] // bank.channels)
    gains = np.linalg.norm(bank.analysis, axis=1, keepdims=True)
    analysis, synthesis = _symmetrised(bank.analysis / gains), _symmetrised(bank.synthesis * gains)
    exact = round_trip(analysis, synthesis)
    # Rounding must not make a bank that reconstructs nearly into one that is refused.
    tolerance = min(tolerance, NEARLY_PERFECT - bank.reconstruction_error)

    @np.errstate(all="ignore")  # too few bits can leave a bank singular
    def is_near(rule: Callable[[FloatArray], FloatArray] | None, bits: int) -> bool:
        rounded = _rounded(analysis, bits)
        found = round_trip(rounded, rule(rounded) if rule else _rounded(synthesis, bits))
        return (
            found.shape == exact.shape and np.linalg.norm(found - exact, axis=1).max() < tolerance
        )

    rules = [rule for rule in _RULES if rule is not _modulated or bank.channels == 2]
    fitting = [rule for rule in rules if is_near(rule, _MOST_BITS)]
    choices = product(fitting, range(_FEWEST_BITS, _MOST_BITS + 1))
    rule, bits = next((choice for choice in choices if is_near(*choice)), (None, _MOST_BITS))

    writer = NumberWriter()
    writer.number(("channel count",), bank.channels - 2)
    writer.number(("precision",), bits - _FEWEST_BITS)
    writer.number(("synthesis rule",), _RULES.index(rule))
    for filters in [analysis] if rule else [analysis, synthesis]:
        writer.number(("length",), filters.shape[1] // bank.channels - 1)
        for taps in np.rint(np.ldexp(filters, bits)):
            _write_filter(writer, taps, bits)
    return writer.finish()


def unpack_bank(content: bytes, name: str) -> FilterBank:
    reader = NumberReader(content)
    channels = reader.number(("channel count",)) + 2
    bits = reader.number(("precision",), _MOST_BITS - _FEWEST_BITS) + _FEWEST_BITS
    rule = _RULES[reader.number(("synthesis rule",), len(_RULES) - 1)]

    def read_filters() -> FloatArray:
        require_carriable(channels, beats := reader.number(("length",)) + 1)
        filters = [_read_filter(reader, channels * beats, bits) for _ in range(channels)]
        return np.ldexp(filters, -bits)

    analysis = read_filters()
    return FilterBank(name, analysis, rule(analysis) if rule else read_filters())


def _rounded(filters: FloatArray, bits: int) -> FloatArray:
    return np.ldexp(np.rint(np.ldexp(filters, bits)), -bits)


def _symmetrised(filters: FloatArray) -> FloatArray:
    """Linear phase to the last bit, so that rounding keeps it."""
    return np.array(
        [taps if symmetry_of(taps) == "none" else symmetrised(taps) for taps in filters]
    )


def _write_filter(writer: NumberWriter, taps: FloatArray, bits: int) -> None:
    """Each tap's length in bits goes as a step from that of the tap before."""
    kept = np.trim_zeros(taps)
    before = len(taps) - len(np.trim_zeros(taps, "f"))
    parity = next((sign for sign in (1, -1) if np.array_equal(kept, sign * kept[::-1])), 0)
    writer.number(("count of zeros",), before)
    writer.number(("count of zeros",), len(taps) - len(kept) - before)
    writer.number(("symmetry",), _PARITIES.index(parity))
    last = bits - 4
    for tap in map(int, kept[: (len(kept) + 1) // 2] if parity else kept):
        length = tap.bit_length()
        writer.signed(("tap", bits - last), length - last)
        writer.plain(length, 2 * abs(tap) + (tap < 0))  # the sign stands in for the leading one
        last = length


def _read_filter(reader: NumberReader, count: int, bits: int) -> FloatArray:
    before = reader.number(("count of zeros",), count - 1)
    after = reader.number(("count of zeros",), count - 1 - before)
    parity = _PARITIES[reader.number(("symmetry",), len(_PARITIES) - 1)]
    kept, length = np.zeros(count - before - after), bits - 4
    for place in range((len(kept) + 1) // 2 if parity else len(kept)):
        length += reader.signed(("tap", bits - length))
        if not 0 <= length <= _LONGEST_TAP_BITS:
            raise ValueError("it has an impossible tap")
        size, is_negative = divmod((1 << length) + reader.plain(length), 2)
        kept[place] = -size if is_negative else size
        if parity:
            kept[-1 - place] = parity * kept[place]
    return np.pad(kept, (before, after))
