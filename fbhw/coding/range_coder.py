"""A binary range coder whose output may be cut at any byte.

The decoder knows how much the missing bytes could have added, so it gives every bit that the bytes
at hand settle, and never a wrong one. All arithmetic is in integers.
"""

from collections.abc import Callable

import numpy as np

from fbhw.arrays import IntArray

# A probability is the probability of a one, in units of 1/CERTAIN, from 1 to CERTAIN − 1.
CHANCE_BITS = 14
CERTAIN = 1 << CHANCE_BITS

_WORD_BYTES = 4
_WORD = 1 << 8 * _WORD_BYTES
_NARROW = _WORD >> 8


class RangeEncoder:
    """Takes no more bits once it has written `limit` bytes."""

    def __init__(self, limit: int | None = None) -> None:
        self._limit = limit
        self._written = bytearray()
        self._low, self._width = 0, _WORD

    def code(self, probabilities: IntArray, truth: Callable[[], IntArray]) -> IntArray:
        """Write the bits that `truth` gives, and return them; none if the limit is reached."""
        if self._limit is not None and len(self._written) >= self._limit + _WORD_BYTES:
            return np.zeros(0, bool)
        bits, low, width, write = truth(), self._low, self._width, self._written.append
        for probability, bit in zip(probabilities.tolist(), bits.tolist(), strict=True):
            split = (width >> CHANCE_BITS) * probability
            if bit:
                width = split
            else:
                low += split
                width -= split
            while width < _NARROW:
                if low >= _WORD:
                    low -= _WORD
                    _carry(self._written)
                write(low // _NARROW)
                low = low % _NARROW << 8
                width <<= 8
        self._low, self._width = low, width
        return bits

    def finish(self) -> bytes:
        content = self._written.copy()
        if self._low >= _WORD:
            _carry(content)
        return bytes(content + (self._low % _WORD).to_bytes(_WORD_BYTES))[: self._limit]


def _carry(written: bytearray) -> None:
    place = len(written) - 1
    while written[place] == 0xFF:
        written[place] = 0
        place -= 1
    written[place] += 1


class RangeDecoder:
    """Reads what a `RangeEncoder` wrote, or any start of it.

    >>> probabilities, bits = np.full(800, CERTAIN // 2), np.arange(800) % 3 == 0
    >>> encoder = RangeEncoder()
    >>> _ = encoder.code(probabilities, lambda: bits)
    >>> len(RangeDecoder(encoder.finish()[:50]).code(probabilities))
    400
    """

    def __init__(self, content: bytes) -> None:
        self._bytes = iter(content[_WORD_BYTES:])
        start = content[:_WORD_BYTES]
        self._value, self._width = int.from_bytes(start.ljust(_WORD_BYTES, b"\0")), _WORD
        self._doubt = 256 ** (_WORD_BYTES - len(start)) - 1

    def code(self, probabilities: IntArray, truth: object = None) -> IntArray:
        """The next bits, or as many as are settled. `truth` is the encoder's, and isn't used."""
        bits = bytearray()
        value, width, doubt, source = self._value, self._width, self._doubt, self._bytes
        keep = bits.append
        for probability in probabilities.tolist():
            split = (width >> CHANCE_BITS) * probability
            if value >= split:
                value -= split
                width -= split
                keep(0)
            elif doubt and value + doubt >= split:
                break
            else:
                width = split
                keep(1)
            while width < _NARROW:
                byte = next(source, None)
                if byte is None:
                    byte, doubt = 0, doubt << 8 | 0xFF
                value = value << 8 | byte
                width <<= 8
        self._value, self._width, self._doubt = value, width, doubt
        return np.frombuffer(bits, bool)


RangeCoder = RangeEncoder | RangeDecoder
