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


def test_integers_of_any_size_are_exact(read, tmp_path):
    values = [2**53 + 1, -(10**40) - 1]
    write_signal(tmp_path / "big.csv", Signal(np.array(values, dtype=object)))
    assert (tmp_path / "big.csv").read_text() == f"{values[0]}\n{values[1]}\n"
    assert read(f"{values[0]}\n{values[1]}").tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,5\n", "line 2 has 2 of 3"),
        ("[]", "no row of samples"),
        ("1,2,3\n4,,6\n", "line 2 has 2 of 3"),
        ('# fbhw {"version": 99}\n1\n', "version 99.*upgrade"),
        ('# fbhw {"vers\n1\n', "note.*damaged"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
