"""The bytes between a stream's header and its coefficients: a length, a form, and the transform."""

import binascii
from enum import IntEnum
from functools import lru_cache

import numpy as np

from fbhw.coding.carried.cores import pack_cores, unpack_cores
from fbhw.coding.carried.graphs import pack_network, unpack_network
from fbhw.coding.carried.names import UnknownNameError, pack_name, unpack_name
from fbhw.coding.carried.taps import pack_bank, unpack_bank
from fbhw.coding.cores import Coded, CoreStage
from fbhw.coding.header import HEADER_BYTES, Header
from fbhw.errors import InputError
from fbhw.network.image import ImageNetwork
from fbhw.network.network import ShiftAddNetwork
from fbhw.packets.stage import Stage, open_stage

MAX_CARRIED_BYTES = 1 << 23

_NAME = "the stream's transform"
_FORM_BITS = 2
_LONGEST_PREFIX = 4


class _Form(IntEnum):
    NAME = 0
    TAPS = 1
    GRAPH = 2
    CORES = 3


def pack(transform: Coded, tolerance: float) -> bytes:
    """`tolerance` is how far the rounding of a bank's taps may move its round trip."""
    if isinstance(transform, ImageNetwork):
        return framed(_Form.CORES, pack_cores(transform))
    if isinstance(transform, ShiftAddNetwork):
        return framed(_Form.GRAPH, pack_network(transform))
    if named := pack_name(transform):
        return framed(_Form.NAME, named)
    return framed(_Form.TAPS, pack_bank(transform, tolerance))


def framed(form: int, content: bytes) -> bytes:
    """After its length and form, as one number in LEB128."""
    if len(content) > MAX_CARRIED_BYTES:
        raise InputError(
            f"the transform takes {len(content):,} bytes, and a stream carries at most "
            f"{MAX_CARRIED_BYTES:,}; use a smaller one"
        )
    number, prefix = len(content) << _FORM_BITS | form, bytearray()
    while number > 0x7F:
        prefix.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*prefix, number]) + content


@lru_cache(maxsize=4)
def unpack(section: bytes) -> Stage:
    """Kept, because a comparison decodes with it at each ratio."""
    form, start, _ = _frame_of(section)
    with np.errstate(all="ignore"):  # what isn't finite is refused, here or with the bands' gains
        match form:
            case _Form.NAME:
                return unpack_name(section[start:])
            case _Form.TAPS:
                return open_stage(unpack_bank(section[start:], _NAME))
            case _Form.GRAPH:
                return open_stage(unpack_network(section[start:], _NAME))
        return CoreStage.of(unpack_cores(section[start:], _NAME))


def section_of(stream: bytes) -> bytes:
    """Checked against the header. It is empty in a version 1 stream."""
    header = Header.of(stream)
    if header.version == 1:
        return b""
    _, start, length = _frame_of(stream[HEADER_BYTES : HEADER_BYTES + _LONGEST_PREFIX])
    if length > MAX_CARRIED_BYTES:
        raise damaged("it has an impossible length")
    end = HEADER_BYTES + start + length
    if len(stream) < end:
        raise InputError(
            f"the stream is cut off inside its transform, after {len(stream)} bytes, or is damaged "
            f"there; keep at least {end}"
        )
    if binascii.crc32(section := stream[HEADER_BYTES:end]) != header.transform_check:
        raise damaged("its CRC is wrong")
    return section


def carried_stage(section: bytes) -> Stage:
    """`unpack`, for bytes that anyone may have written."""
    try:
        return unpack(section)
    except UnknownNameError:
        raise
    except (ValueError, ArithmeticError) as error:
        # A remedy for the maker of a transform is none for the reader of a stream.
        raise damaged(str(error).partition("; ")[0].replace(_NAME, "it")) from None


def damaged(cause: str) -> InputError:
    return InputError(f"{_NAME} is damaged: {cause}; copy or compress it again")


def _frame_of(section: bytes) -> tuple[int, int, int]:
    """The form, and the start and length of the content. A cut prefix gives the least it can be."""
    number = 0
    for place, byte in enumerate(section[:_LONGEST_PREFIX] + b"\1"):
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            break
    return number % (1 << _FORM_BITS), place + 1, number >> _FORM_BITS
