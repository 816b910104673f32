from typing import NamedTuple

import pytest

from fbhw.files.remarks import collected_remarks
from fbhw.files.taps.options import TapOptions
from fbhw.files.taps.reader import read_taps
from fbhw.files.taps.summary import announced


class Understood(NamedTuple):
    filters: list
    warnings: str
    said: str
    is_matrix: bool


@pytest.fixture
def understood(tmp_path):
    """Write a file of taps, unless its content is None, and read it as a command does."""

    def read(name, content=None, **options):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        with collected_remarks() as lines:
            taps = announced(read_taps(tmp_path / name, **options), TapOptions(**options))
        warnings = "\n".join(line for line in lines if line.startswith("warning"))
        filters = [row.tolist() for row in taps.analysis]
        return Understood(filters, warnings, "\n".join(lines), taps.is_matrix)

    return read
