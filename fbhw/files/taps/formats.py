"""The formats of taps, and finding the one that a file has."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.arrays.matlab_files import is_matlab_text
from fbhw.files.arrays.octave_files import looks_like_octave
from fbhw.files.reading import read_text
from fbhw.files.signatures import suffix_by_content
from fbhw.files.source_code.c import c_arrays, looks_like_c
from fbhw.files.source_code.elements import Array
from fbhw.files.source_code.verilog import looks_like_verilog, verilog_arrays
from fbhw.files.source_code.vhdl import looks_like_vhdl, vhdl_arrays
from fbhw.files.taps import exports, intel, memory
from fbhw.files.taps.bank_file import read_json_taps
from fbhw.files.taps.coe import looks_like_coe, read_coe
from fbhw.files.taps.declared import reader_of
from fbhw.files.taps.fcf import looks_like_fcf, read_fcf
from fbhw.files.taps.options import TapOptions, flag_of
from fbhw.files.taps.raw_taps import Notation, RawTaps
from fbhw.files.taps.selection import selected
from fbhw.files.taps.sheets import read_workbook_taps
from fbhw.files.taps.tables import read_text_taps
from fbhw.files.taps.variables import read_matlab_taps, read_numpy_taps, read_octave_taps

MAX_TAP_TEXT_BYTES = 2**26
# A long signal that is given by mistake is refused before it is parsed.
MAX_TAP_LINES = 2**17

_FOR_BARE_NUMBERS = ("radix", "first_value")


@dataclass(frozen=True)
class BinaryFormat:
    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Path, TapOptions], RawTaps]
    takes: tuple[str, ...] = ()


@dataclass(frozen=True)
class TextFormat:
    """`takes` has those of the options for bare numbers that apply. `arrays` is for source code."""

    name: str
    suffixes: tuple[str, ...]
    is_in: Callable[[str], object]
    read: Callable[[Path, str, TapOptions], RawTaps]
    takes: tuple[str, ...] = ()
    arrays: Callable[[Path, str], list[Array]] | None = None


def _language(
    name: str, is_in: Callable[[str], bool], arrays: Callable[[Path, str], list[Array]]
) -> TextFormat:
    return TextFormat(f"{name} source", (), is_in, reader_of(arrays), arrays=arrays)


_BINARY = (
    BinaryFormat("NumPy file", (".npy", ".npz"), read_numpy_taps),
    BinaryFormat("MATLAB file", (".mat",), read_matlab_taps),
    BinaryFormat("Excel workbook", (".xlsx", ".xlsm"), read_workbook_taps, ("first_value",)),
)
JSON = TextFormat("JSON", (".json",), re.compile(r'\s*\{\s*"').match, read_json_taps)
MEMORY = TextFormat(
    "list of words",
    memory.SUFFIXES,
    memory.looks_like_memory,
    memory.read_memory,
    _FOR_BARE_NUMBERS,
)
SETS = TextFormat("named sets", (), exports.looks_like_sets, exports.read_sets, ("radix",))
TABLE = TextFormat("text", (), bool, read_text_taps, _FOR_BARE_NUMBERS)
# The first that the content shows is taken, and failing that, the first that the suffix names.
_TEXT = (
    JSON,
    TextFormat("Octave text file", (), looks_like_octave, read_octave_taps),
    _language("VHDL", looks_like_vhdl, vhdl_arrays),
    _language("Verilog", looks_like_verilog, verilog_arrays),
    _language("C", looks_like_c, c_arrays),
    TextFormat("Intel MIF", (), intel.looks_like_mif, intel.read_mif),
    TextFormat("Intel HEX", (), intel.looks_like_intel_hex, intel.read_intel_hex),
    TextFormat("Xilinx COE", (".coe",), looks_like_coe, read_coe),
    TextFormat("MATLAB FCF", (".fcf",), looks_like_fcf, read_fcf),
    TextFormat("GNU Radio design", (), exports.looks_like_gnuradio, exports.read_gnuradio),
    TextFormat("AD936x profile", (), exports.looks_like_ftr, exports.read_ftr),
    SETS,
    MEMORY,
)


def read_file(path: Path, options: TapOptions) -> RawTaps:
    form: BinaryFormat | TextFormat
    if binary := binary_format(path):
        form = binary
        _require_applicable(path, form, options)
        taps = binary.read(path, options).written_as(Notation(None))
    else:
        text = read_text(path, MAX_TAP_TEXT_BYTES)
        form = text_format(path, text)
        form = MEMORY if form is TABLE and options.radix not in (None, 10) else form
        _require_applicable(path, form, options)
        try:
            taps = form.read(path, text, options)
        except InputError:
            if not (pasted := _as_pasted(path, text, form, options)):
                raise
            form, taps = TABLE, pasted
    return replace(selected(path, taps, options), files=str(path), format_name=form.name)


def _as_pasted(path: Path, text: str, form: TextFormat, options: TapOptions) -> RawTaps | None:
    """Arrays that only resemble source code, such as `double h[] = {1 2 1} / 4`."""
    if not form.arrays or re.search(r"[#`][ \t]*(?:if|el|def)", text):
        return None
    with suppress(InputError):
        arrays = form.arrays(path, text)
        if text.count("=") <= max(len(arrays), 1) and (not arrays or any(a.fault for a in arrays)):
            return TABLE.read(path, text, options)
    return None


def binary_format(path: Path) -> BinaryFormat | None:
    found = suffix_by_content(path)
    suffix = found or path.suffix.lower()
    if suffix == ".mat" and not found and is_matlab_text(path):
        return None
    form = next((form for form in _BINARY if suffix in form.suffixes), None)
    if found and not form:
        kind = "WAV audio" if found == ".wav" else "an image"
        raise InputError(
            f"{path} is {kind}, which isn't read as taps; save the taps as text or .npy"
        )
    return form


def text_format(path: Path, text: str) -> TextFormat:
    if path.suffix.lower() in JSON.suffixes or JSON.is_in(text):
        return JSON
    if (lines := text.count("\n")) > MAX_TAP_LINES:
        raise InputError(
            f"{path} has {lines:,} lines and the limit for taps is {MAX_TAP_LINES:,}; "
            "check that it holds filters and not a signal"
        )
    by_suffix = next((form for form in _TEXT if path.suffix.lower() in form.suffixes), TABLE)
    return next((form for form in _TEXT if form.is_in(text)), by_suffix)


def _require_applicable(path: Path, form: BinaryFormat | TextFormat, options: TapOptions) -> None:
    for name in _FOR_BARE_NUMBERS:
        if getattr(options, name) and name not in form.takes:
            raise InputError(
                f"{flag_of(name)} is for lists of bare numbers, and {path} ({form.name}) says how "
                "its taps are written; drop the option"
            )
