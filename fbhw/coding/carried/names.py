"""A bank that a formula or a standard defines, as its name and its fingerprint."""

import numpy as np

from fbhw.banks.bank import FilterBank
from fbhw.catalogue import design_names, open_bank, source_names
from fbhw.coding.header import fingerprint_of
from fbhw.errors import InputError
from fbhw.packets.stage import Stage, open_stage

_FINGERPRINT_BYTES = 4


class UnknownNameError(InputError):
    """The stream is sound, and this installation lacks its bank."""


def lasting_names() -> list[str]:
    """A shipped design isn't among them, since a later release may improve it."""
    return sorted({*source_names()} - {*design_names()})


def pack_name(bank: FilterBank) -> bytes | None:
    """None if it isn't the bank of that name: a user's file may be called anything."""
    if bank.name not in lasting_names():
        return None
    known = open_bank(bank.name)
    sides = (bank.analysis, known.analysis), (bank.synthesis, known.synthesis)
    if not all(np.array_equal(np.asarray(ours), np.asarray(theirs)) for ours, theirs in sides):
        return None
    return fingerprint_of(open_stage(bank.name)).to_bytes(_FINGERPRINT_BYTES) + bank.name.encode()


def unpack_name(content: bytes) -> Stage:
    fingerprint, name = content[:_FINGERPRINT_BYTES], content[_FINGERPRINT_BYTES:].decode()
    # Only a listed name is opened, so a stream can't point at a file.
    stage = open_stage(name) if name in lasting_names() else None
    if not stage or fingerprint_of(stage) != int.from_bytes(fingerprint):
        raise UnknownNameError(
            f"the stream was made with a bank {name[:40]!r} that this fbhw doesn't have; upgrade "
            "fbhw and PyWavelets"
        )
    return stage
