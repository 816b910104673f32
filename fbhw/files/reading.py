"""Getting the bytes or text of a user's file, and turning a decoder's failure into one line."""

import codecs
import os
import re
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fbhw.errors import InputError

# A header can claim any size, so these are checked before memory is set aside.
MAX_FILE_BYTES = 2**31  # as stored, and as unpacked
MAX_SAMPLES = 2**28
MAX_NESTING = 32

# The UTF-32 marks come first because one of them begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# What word processors and PDFs put in place of the plain characters.
_PLAIN = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d", "-")
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\f", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\x1a", "")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\r\u2028\u2029\x85", "\n")
    | {"\u2019": "'", "\u2044": "/", "\u2026": "...", "\uff0c": ",", "\uff1a": ":"}
    | {chr(0xFEE0 + code): chr(code) for code in b"0123456789+./;"}  # full-width forms
)
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def as_path(given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise InputError(f"{quoted(str(given))} isn't a path; give the name of a file")
    return Path(given)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """All of an ordinary file. A pipe or a device might never end, and can't be read twice."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path} is {kind}; name an ordinary file")
        if status.st_size > limit:
            raise InputError(
                f"{path} has {status.st_size:,} bytes, and the limit for such a file is {limit:,}; "
                "check that it is the right one, or split it"
            )
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}; check the path") from None
    if not content:
        raise InputError(f"{path} is empty; save it again")
    return content


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file in any common encoding, with plain newlines, spaces and minus signs."""
    content = read_bytes(path, limit)
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page; only titles can come out wrong.
        text = content.decode("cp1252", errors="replace")
    text = _CODE_FENCE.sub("", plain_text(text))
    if _CONTROL.search(text):
        raise InputError(f"{path} isn't a text file, or is damaged; save it as CSV or plain text")
    return text


def plain_text(text: str) -> str:
    return re.sub(r"\r{1,3}\n", "\n", text).translate(_PLAIN)


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: every other byte of a digit is zero.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if content[offset::2].count(0) > len(content) // 4:
            return encoding
    return "utf-8"


@contextmanager
def decoding(path: Path, form: str) -> Iterator[None]:
    """Report whatever another library raises on a damaged file as an `InputError`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # decoders raise anything from struct.error to MemoryError
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        cause = re.sub(r" ?<_io\.BytesIO[^>]*>", "", cause)
        raise InputError(f"{path} is damaged or isn't {form} ({cause}); save it again") from None


def check_samples(path: Path, samples: int) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(
            f"{path} claims {samples:,} samples and the limit is {MAX_SAMPLES:,}; "
            "if it isn't damaged, split it"
        )


def check_unpacked(path: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{path} unpacks to {size:,} bytes or more, and the limit is {MAX_FILE_BYTES:,}; "
            "if it isn't damaged, save only what is needed"
        )


def check_nesting(path: Path, depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"{path} nests more than {MAX_NESTING} deep; save the filters alone")


def check_distinct(target: Path, source: Path) -> None:
    if target.exists() and source.exists() and target.samefile(source):
        raise InputError(f"{target} is also the input, and would be lost; choose another name")


def quoted(text: str) -> str:
    """A piece of a user's file, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
