import re

import numpy as np
import pytest

from fbhw.errors import InputError
from fbhw.files.signals import Signal, read_signal, write_signal


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "x.csv").write_text(text, encoding="utf-8")
        return read_signal(tmp_path / "x.csv").samples

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        "3\n-1\n4",
        "3,-1,4\n",
        "value\n3\n-1\n4\n",
        "Time (s),ECG\n0.0,3\n0.5,-1\n1.0,4\n",
        ",0\n0,3\n1,-1\n2,4\n",
        "Index,Time,ECG\n0,0.0,3\n1,0.0,-1\n2,0.1,4\n",
        "when,level\n2024-01-02 10:00:00,3\n2024-01-02 10:00:01,-1\n2024-01-02 10:00:02,4\n",
        "02.01.2024;3\n03.01.2024;-1\n04.01.2024;4\n",
        'A title\n""\nvalue\n3\n-1\n4\n',
        "rate,8000\n3\n-1\n4\n",
    ],
)
def test_one_row_or_column_is_one_dimensional(read, text):
    samples = read(text)
    assert (samples.tolist(), samples.dtype) == ([3, -1, 4], np.int64)


@pytest.mark.parametrize(
    "text", ["0,025\n1,5\n", "1.5,2\n3,4e0", "1\t2\n3\t-4", "1, 2\n3, 4\n5, 6"]
)
def test_a_comment_changes_nothing(read, text):
    # Bare numbers take a quicker way through the reader.
    np.testing.assert_array_equal(read(text), read(f"# data\n{text}"), strict=True)


@pytest.mark.parametrize(
    ("heading", "row", "last", "expected"),
    [
        ("value", "{1}", "7", 7),
        ("value", "{1}", "7.5", 7.5),
        ("time,ecg", "{0}.5,{1}", "999.5,7", 7),
        ("time,ecg", "{0}.5,{1}", f"999.5,{2**53 + 1}", 2**53 + 1),
        ("time,ecg", "{0},{1}", "0,7", [0, 7]),  # then it is no time
        ("left,right", "{0},{1}", "999,7", [999, 7]),
        ("# a comment\nn\tx\ty", "{0}\t{1}\t{1}", "999\t7\t8", [7, 8]),
    ],
)
def test_a_long_table_is_read_as_a_short_one(read, heading, row, last, expected):
    rows = [row.format(n, n * n % 97) for n in range(300)]
    long, short = (read("\n".join([heading, *rows[:count], last])) for count in (300, 50))
    assert (len(long), long[-1].tolist(), long.dtype) == (301, expected, short.dtype)
    assert np.array_equal(long[:50], short[:50])


def test_no_text_in_a_note_starts_a_formula(tmp_path):
    note = {"name": "a,=1+1;@SUM(A1),-2\t=3\n=4", "offset": -128}
    write_signal(tmp_path / "x.csv", Signal(np.array([1]), note=note))
    cells = re.split(r"[,;\t\n]", (tmp_path / "x.csv").read_text())
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    assert read_signal(tmp_path / "x.csv").note == note


def test_integers_of_any_size_are_exact(read, tmp_path):
    values = [2**53 + 1, -(10**40) - 1]
    write_signal(tmp_path / "big.csv", Signal(np.array(values, dtype=object)))
    assert (tmp_path / "big.csv").read_text() == f"{values[0]}\n{values[1]}\n"
    assert read(f"{values[0]}\n{values[1]}").tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,5\n", "line 2 has 2 of 3"),
        ("time,ecg\n0,\n1,\n", "no row of samples"),
        ('# fbhw {"version": 1, "shape": [3], "note": {}}\n1\n2\n', r"says \(3,\).*cut off"),
        ("[]", "no row of samples"),
        ("1,2,3\n4,,6\n", "line 2 has 2 of 3"),
        ('# fbhw {"version": 99}\n1\n', "version 99.*upgrade"),
        ('# fbhw {"vers\n1\n', "note.*damaged"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
