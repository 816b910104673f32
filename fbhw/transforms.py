"""Turning whatever a user names into something that runs: real filters, or an integer network."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, TypeAlias

from fbhw.banks.bank import FilterBank
from fbhw.budget.design import Design
from fbhw.bundle.network_file import is_network_file, read_blueprint
from fbhw.catalogue import SourceLike, open_bank, source_names
from fbhw.errors import InputError
from fbhw.files.taps.options import Layout
from fbhw.network.network import ShiftAddNetwork

Transform: TypeAlias = FilterBank | ShiftAddNetwork
TransformLike: TypeAlias = "SourceLike | Design | ShiftAddNetwork"


def open_transform(
    given: TransformLike, *, layout: Layout | None = None, **reading: Any
) -> Transform:
    """The network of a bundle, a `network.json` or a design; the real filters of any other source.

    A design gives its network for signed 8-bit input. Nothing here checks that the transform
    reconstructs: see `FilterBank.defect` and `ShiftAddNetwork.reversible`. The keywords are those
    of `open_bank`.

    >>> type(open_transform("db2")).__name__
    'FilterBank'
    """
    if isinstance(given, Design):
        return given.network()
    if isinstance(given, ShiftAddNetwork):
        network = given
    elif path := network_path(given):
        network = read_blueprint(path).network
    else:
        return open_bank(given, layout=layout, **reading)
    if network.output_stage:
        raise InputError(
            f"{network.name} has an output stage, which ends one pass, and this takes several; "
            "build it without --output-bits and --output-shift"
        )
    return network


def title_of(transform: Transform) -> str:
    """Its name, which a network shares with its source, and so a network's adders too."""
    if isinstance(transform, FilterBank):
        return transform.name
    return f"{transform.name}, {transform.adders} adders"


def network_path(given: object) -> Path | None:
    """The bundle or `network.json` that `given` names, if it names one."""
    name = given[0] if isinstance(given, list | tuple) and len(given) == 1 else given
    if not isinstance(name, str | os.PathLike) or not os.fspath(name):
        return None
    # A name wins over a folder of that name, as it does over a file; `./dct8` is the folder.
    if isinstance(name, str) and name.lower() in source_names():
        return None
    path = Path(name)
    return path if path.is_dir() or is_network_file(path) else None
