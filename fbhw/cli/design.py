"""`fbhw design`."""

import os
import re
import shlex
from argparse import Namespace
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from fbhw import design
from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.covariance import DEFAULT_RHO
from fbhw.banks.origin import BankOrigin
from fbhw.banks.properties import bank_properties
from fbhw.catalogue import open_bank, source_names
from fbhw.cli.output import Output, labelled
from fbhw.errors import FbhwError, InputError
from fbhw.files.taps.bank_file import write_bank
from fbhw.files.taps.options import TapOptions, flag_of
from fbhw.files.taps.reader import read_taps
from fbhw.files.taps.summary import announced
from fbhw.files.text.numerals import parse_number
from fbhw.lifting.source import TAP_OPTIONS
from fbhw.report.render import error_text
from fbhw.report.source_report import property_lines

_SHOWN_BY_PROPERTIES = ("coding_gain_db", "stopband_energy")
_POOR_RECONSTRUCTION = 0.01


class _Interrupted(FbhwError):
    exit_code = 130


def execute(options: Namespace) -> Output:
    keywords = dict(vars(options))
    family, target = keywords.pop("family"), keywords.pop("output")
    del keywords["command"], keywords["json"]
    _check_target(target)  # before a long search
    reading = {name: keywords.pop(name) for name in ("layout", *TAP_OPTIONS) if name in keywords}
    if "prototype" in keywords:
        keywords["prototype"] = _prototype_of(keywords["prototype"], reading)
    elif "lowpass" in keywords:
        keywords["lowpass"] = _lowpass_of(keywords["lowpass"], reading)
    elif reading:
        raise InputError(f"{flag_of(min(reading))} is for a file of taps; name one, or drop it")
    call = _complete if family == "complete" else getattr(design, family.replace("-", "_"))
    try:
        bank = replace(call(**keywords), name=target.stem)
    except design.DesignInterrupted as stop:
        write_bank(target, replace(stop.bank, name=target.stem))
        raise _Interrupted(f"interrupted; the best bank so far is in {target}") from None
    write_bank(target, bank)
    return _summary(bank, bank.origin or BankOrigin(family), target)


def _check_target(target: Path) -> None:
    if target.suffix.lower() != ".json" or target.is_dir():
        raise InputError(f"a designed bank is a JSON file, and {target} isn't; try -o bank.json")
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"can't write into {folder}; choose another -o")
    try:
        ours = not os.path.lexists(target) or read_taps(target).origin is not None
    except InputError:
        ours = False
    if not ours:
        raise InputError(
            f"{target} isn't a bank that fbhw designed, and would be lost; move it, or choose "
            "another -o"
        )


def _complete(
    lowpass: tuple[FloatArray | list[float], int | None] | None = None,
    spline: int | None = None,
    channels: int | None = None,
    **keywords: Any,
) -> FilterBank:
    taps, usual = lowpass or (None, None)
    if (channels := usual if channels is None else channels) is None:
        raise InputError("the number of channels isn't known; give --channels")
    if spline is not None:
        taps = design.b_spline(channels, spline)
    if taps is None:
        if "nearest" in keywords:
            raise InputError("--nearest moves the taps of a lowpass; give --lowpass, or drop it")
        return design.design_by_completion(channels, **keywords)
    if "regularity" in keywords:
        raise InputError("the given lowpass sets the regularity; drop --regularity")
    return design.complete(taps, channels, **keywords)


def _lowpass_of(text: str, reading: dict[str, Any]) -> tuple[FloatArray | list[float], int | None]:
    """The taps, and the channels of the bank that they come from, if they do."""
    if text.lower() not in source_names() and os.path.lexists(text):
        filters = announced(read_taps(text, **reading), TapOptions(**reading))
        if len(filters.analysis) == 1:
            return filters.analysis[0], None
    elif numbers := _typed_taps(text, "--lowpass", "1,2,3,2,1"):
        return numbers, None
    bank = open_bank(text, **reading)
    return bank.analysis[0], bank.channels


def _prototype_of(text: str, reading: dict[str, Any]) -> FloatArray | list[float]:
    if not os.path.lexists(text) and (typed := _typed_taps(text, "--prototype", "0.6,0.8,0.8,0.6")):
        return typed
    filters = announced(read_taps(text, **reading), TapOptions(**reading)).analysis
    if len(filters) > 1:
        raise InputError(
            f"{text} holds {len(filters)} filters, and a prototype is one; give the window or the "
            "lowpass before it is modulated"
        )
    return filters[0]


def _typed_taps(text: str, option: str, example: str) -> list[float]:
    """The numbers in an option's text; none if it is a name."""
    words = re.split(r"[\s,;]+", text.replace("−", "-").strip("[] "))
    numbers = [number for word in words if (number := parse_number(word)) is not None]
    if len(numbers) < len(words) and (numbers or not text):
        wrong = next(word for word in words if parse_number(word) is None)
        raise InputError(f"{wrong!r} in {option} isn't a number; give taps such as {example}")
    return numbers


def _summary(bank: FilterBank, origin: BankOrigin, target: Path) -> Output:
    properties = asdict(bank_properties(bank, origin.parameters.get("rho", DEFAULT_RHO)))
    state = {"defect": bank.defect, "tap_adjustment": bank.adjustment, "properties": properties}
    values = property_lines(state)
    if origin.direct:
        values["reconstruction"] = "nearly perfect, so it is built as a direct form"
    levels = origin.parameters.get("levels", 1)
    for name, value in origin.figures.items():
        if name == "coding_gain_db" and levels > 1:
            values["tree's coding gain"] = f"{value:.4f} dB"
        elif isinstance(value, list):
            listed = " ".join(error_text(round(each, 14)) for each in value)
            values[name.replace("_", " ")] = f"{listed}, for 1 to {levels} levels"
        elif name not in _SHOWN_BY_PROPERTIES:
            scope = f", over {levels} levels" * (levels > 1 and "error" not in name)
            values[name.replace("_", " ")] = f"{round(value, 10):.4g}{scope}"
    lines = [f"{target}: {origin.structure} design", *labelled(values)]
    lines.append(_next_step(origin, target))
    data = {"file": str(target), "family": origin.structure, "command": origin.command}
    return Output(data | {"parameters": origin.parameters, **origin.figures} | state, lines)


def _next_step(origin: BankOrigin, target: Path) -> str:
    if (error := origin.figures.get("reconstruction_errors", [0])[0]) <= _POOR_RECONSTRUCTION:
        return f"Next: fbhw build {shlex.quote(str(target))} --mse 1e-5 -o out"
    zeros, half_order = origin.parameters["zeros"], origin.parameters["half_order"]
    return (
        f"Don't build this bank: its round trip is off by up to {error:.0%}, since {zeros} zeros "
        f"need more free coefficients. Try --half-order {max(zeros // 2, half_order) + 1} or more."
    )
