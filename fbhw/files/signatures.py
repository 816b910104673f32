"""Telling a file's format from its first bytes, and naming those that fbhw doesn't read."""

import re
from contextlib import suppress
from pathlib import Path

from fbhw.errors import InputError

_SNIFFED_BYTES = 2**14

# The usual suffix of each binary format that is read.
_READ = {
    ".npy": rb"\x93NUMPY",
    ".npz": rb"PK\x03\x04.{26}[^\0]{1,200}?\.npy",
    ".xlsx": rb"PK\x03\x04.*(?:xl/work|xl/_rels|xl/theme|xl/styles|xl/shared)",
    ".mat": rb"MATLAB 5\.0 MAT-file",
    ".wav": rb"(?:RIFF|RIFX|RF64).{4}WAVE",
    ".png": rb"\x89PNG",
    ".pnm": rb"P[2356]\s+(?:#[^\n]*\s+)*+\d+\s",
    ".tif": rb"II[*+]\0|MM\0[*+]",
    ".jpg": rb"\xff\xd8\xff",
    ".bmp": rb"BM.{4}\0{4}",
}
_AS_TABLE, _AS_WAV, _AS_PNG = "save it as .xlsx or CSV", "convert it to WAV", "convert it to PNG"
_UNSUPPORTED = (
    (rb"\xd0\xcf\x11\xe0", "an Excel 97 workbook or another old Office file", _AS_TABLE),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", _AS_TABLE),
    (rb"PK\x03\x04.*xl/workbook\.bin", "a binary Excel workbook", _AS_TABLE),
    (rb"PK\x03\x04.*word/", "a Word document", "copy the numbers into a text file"),
    (rb"PK\x03\x04.*simulink/", "a Simulink model", "export the numbers from MATLAB"),
    (rb"%PDF-", "a PDF document", "copy the numbers into a text file"),
    (rb"\{\\rtf", "in Rich Text Format", "save it as plain text"),
    (rb"MATLAB 7\.3|\x89HDF", "in HDF5, as MATLAB's 7.3 format is", "save it with -v7, or as .npy"),
    (rb"Octave-1-[LB]", "in Octave's binary format", "save it with -text or -v7"),
    (
        rb"\x80[\x02-\x05][\x95\]}(c]",
        "a Python pickle, which isn't safe to load",
        "save it as .npy",
    ),
    (rb"PAR1\x15", "a Parquet table", "save it as CSV"),
    (rb"TDSm", "a LabVIEW TDMS file", "export it as CSV"),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\(\xb5/\xfd|Rar!", "compressed", "unpack it first"),
    (rb"fLaC", "FLAC audio", _AS_WAV),
    (rb"OggS", "Ogg audio", _AS_WAV),
    (rb"ID3[\x02-\x04]|\xff[\xfb\xf3\xf2]", "MP3 audio", _AS_WAV),
    (rb"FORM.{4}AIF", "AIFF audio", _AS_WAV),
    (rb"\0\0\0.ftyp", "an MP4, HEIF or AVIF file", "convert it to WAV or PNG"),
    (rb"YUV4MPEG2|RIFF.{4}AVI ", "a video", "save one frame as PNG"),
    (rb"GIF8[79]a", "a GIF image", _AS_PNG),
    (rb"RIFF.{4}WEBP", "a WebP image", _AS_PNG),
    (rb"\0\0\0\x0cjP  |\xffO\xffQ", "a JPEG 2000 image", _AS_PNG),
    (rb".{128}DICM", "a DICOM image", "convert it to TIFF"),
    (rb"SIMPLE  =", "a FITS image", "convert it to TIFF"),
    (rb"S0[\dA-F]{8,}\s+S[123]", "in Motorola S-records", "write one hexadecimal word a line"),
    (rb"\s*\$(?:date|version|timescale)\s", "a VCD waveform", "write one sample a line"),
    (
        rb".{0,400}(?:xilinx\.com:schema:json_instance|<spirit:design)",
        "the .xci file of a Vivado IP core",
        "give its .coe file, or copy its CoefficientVector into a text file",
    ),
    (rb"\s*<(?:\?xml|!DOCTYPE|html)", "XML or HTML", "copy the numbers into a text file"),
)


def suffix_by_content(path: Path) -> str | None:
    """The usual suffix of a binary file's format; None for text. Other formats are refused."""
    start = b""
    with suppress(OSError):  # reading the file itself will say what is wrong
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(_SNIFFED_BYTES)
    # An array's bytes may hold anything, so its signature goes first.
    found = next((s for s, mark in _READ.items() if re.match(mark, start, re.DOTALL)), None)
    if found in (None, ".xlsx"):
        for mark, name, remedy in _UNSUPPORTED:
            if re.match(mark, start, re.DOTALL):
                raise InputError(f"{path} is {name}, and fbhw doesn't read that; {remedy}")
    is_zip = start.startswith(b"PK\x03\x04")
    if is_zip and found is None and path.suffix.lower() not in (".npz", ".xlsx", ".xlsm"):
        raise InputError(f"{path} is a ZIP archive; unpack it first")
    return found
