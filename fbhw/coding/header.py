"""The first bytes of a stream: all that a decoder needs but the transform, which they check."""

from __future__ import annotations

import binascii
import struct
from dataclasses import astuple, dataclass

import numpy as np

from fbhw.coding.picture import MAX_CODED_SAMPLES, MAX_COMPONENTS, MAX_PIXEL_BITS
from fbhw.errors import InputError
from fbhw.network.levels import MAX_LEVELS
from fbhw.packets.stage import NetworkStage, Stage

MAGIC, VERSION = b"FBZ", 2
MAX_CODED_GUARD_BITS = 16
# Magnitudes stay exact as floats.
MAX_PLANES = 52

_FIELDS = struct.Struct(">BIIBB?BBBII")
_CHECK_BYTES = 2
HEADER_BYTES = len(MAGIC) + _FIELDS.size + _CHECK_BYTES

# No tap lies on a step of a grid with this offset, so a float's last bits don't matter.
_OFF_GRID = 1 / np.pi


@dataclass(frozen=True, kw_only=True)
class Header:
    """`transform_check` is the carried transform's CRC-32, or in version 1 a fingerprint."""

    version: int = VERSION
    height: int
    width: int
    components: int
    bits: int
    lossless: bool
    guard_bits: int
    levels: int
    planes: int
    transform_check: int
    pixel_check: int

    def __bytes__(self) -> bytes:
        content = MAGIC + _FIELDS.pack(*astuple(self))
        return content + binascii.crc_hqx(content, 0).to_bytes(_CHECK_BYTES)

    @classmethod
    def of(cls, stream: bytes) -> Header:
        if not MAGIC.startswith(stream[: len(MAGIC)]):
            raise InputError("this isn't an fbhw image stream; `fbhw compress -o DIR` writes them")
        if len(stream) > len(MAGIC) and (version := stream[len(MAGIC)]) > VERSION:
            raise InputError(
                f"the stream has format version {version}, and this fbhw reads up to {VERSION}; "
                "upgrade fbhw"
            )
        if len(stream) < HEADER_BYTES:
            raise InputError(
                f"the stream is cut off inside its header, after {len(stream)} bytes; keep at "
                f"least {HEADER_BYTES}"
            )
        values = _FIELDS.unpack_from(stream, len(MAGIC))
        header = cls(**dict(zip(cls.__dataclass_fields__, values, strict=True)))
        if bytes(header) != stream[:HEADER_BYTES] or not header._is_possible:
            raise InputError("the stream's header is damaged; copy or compress it again")
        return header

    @property
    def _is_possible(self) -> bool:
        return (
            self.version > 0
            and 0 < self.height * self.width * self.components <= MAX_CODED_SAMPLES
            and self.components <= MAX_COMPONENTS
            and 0 < self.bits <= MAX_PIXEL_BITS
            and self.guard_bits <= MAX_CODED_GUARD_BITS
            and not (self.lossless and self.guard_bits)
            and 0 < self.levels <= MAX_LEVELS
            and self.planes <= MAX_PLANES
        )


def fingerprint_of(stage: Stage) -> int:
    """A CRC-32 of what a transform computes, whatever its name or its input's width."""
    if isinstance(stage, NetworkStage):
        count = np.arange(stage.channels * (stage.analysis.order + 16), dtype=object)
        numbers = stage.split((count**5 * 2654435761 % (2**31 - 1))[None], (0,)).ravel()
    else:
        taps, gains = stage.analysis.with_unit_rows().coefficients, stage.analysis.row_norms()
        numbers = np.floor(np.append(taps, np.log2(gains)) * 2**20 + _OFF_GRID)
    return binascii.crc32(" ".join(str(int(number)) for number in numbers).encode())
