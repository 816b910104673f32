"""The calls behind the commands."""

import os
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from fbhw.banks.covariance import MeasuredCovariance
from fbhw.budget.design import Design
from fbhw.budget.options import Search, SearchOptions
from fbhw.budget.search import find_design
from fbhw.budget.sweep import Sweep, run_sweep
from fbhw.bundle.network_file import read_blueprint
from fbhw.catalogue import SourceLike, open_source
from fbhw.errors import InputError
from fbhw.files.samples import has_channels_in_columns
from fbhw.files.series import SignalLayout
from fbhw.files.signals import read_signal
from fbhw.lifting.source import TAP_OPTIONS
from fbhw.network.image import ImageNetwork
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.pyramid import PyramidNetwork
from fbhw.network.words import WordFormat


def search(
    source: SourceLike, *, adders: int | None = None, mse: float | None = None, **options: Any
) -> Design:
    """The best design within `adders`, or the one with the fewest adders that reaches `mse`.

    `options` are the fields of `SearchOptions`. A source that is already dyadic needs no budget.

    >>> design = search("bindct", adders=36, search="qcd")
    >>> str(design.multipliers["u4"]), round(design.coding_gain_db, 3)
    ('11/16', 8.813)
    >>> design.network().forward([10] * 8).tolist()
    [80, 0, 0, 0, 0, 0, 0, 0]
    """
    return find_design(open_source(source), search_options(options), adders, mse)


def sweep(
    source: SourceLike,
    budgets: Sequence[int],
    *,
    searches: Sequence[Search] = ("best", "qcd"),
    words: WordFormat | None = None,
    **options: Any,
) -> Sweep:
    """Each search's design at each budget, with its bit-true error for `words`."""
    settings = search_options(options)
    return run_sweep(open_source(source), budgets, searches, settings, words or WordFormat())


def search_options(options: dict[str, Any]) -> SearchOptions:
    for name in options.keys() - {field.name for field in fields(SearchOptions)}:
        remedy = "see fbhw.SearchOptions"
        if name in ("orthonormal", "direct", "layout", "interpolate", "decimate", *TAP_OPTIONS):
            remedy = f"pass fbhw.open_source(source, {name}=...) as the source"
        elif name == "rho":
            remedy = "pass covariance=fbhw.AR1(rho)"
        raise InputError(f"there is no search option {name!r}; {remedy}")
    return SearchOptions(**options)


def load(path: str | os.PathLike[str]) -> ShiftAddNetwork | ImageNetwork | PyramidNetwork:
    """The model of the cores in a bundle, or in its `network.json`."""
    return read_blueprint(Path(path)).model


def covariance_of(
    path: str | os.PathLike[str], *, signal_layout: SignalLayout | None = None
) -> MeasuredCovariance:
    """The covariance of the signal or image in a file, for `covariance=`."""
    signal = read_signal(Path(path), signal_layout=signal_layout)
    # An axis of four or fewer holds colours or audio channels, not neighbours in time.
    axes = [axis for axis, length in enumerate(signal.samples.shape[:2]) if length > 4]
    axes = [0] if has_channels_in_columns(signal) or not axes else axes
    measured = MeasuredCovariance.of(signal.samples, tuple(axes), Path(path).name)
    return replace(measured, signal_layout=signal_layout)
