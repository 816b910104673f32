import numpy as np
import pytest
import pywt

from fbhw.errors import InputError
from fbhw.files.taps.reader import read_taps

LOW, HIGH = [-1, 2, 6, 2, -1], [-1, 2, -1]


@pytest.fixture
def read(tmp_path):
    def read_text(text, layout=None):
        (tmp_path / "bank.csv").write_text(text, encoding="utf-8")
        return read_taps([tmp_path / "bank.csv"], layout=layout)

    return read_text


def lists(filters):
    return [taps.tolist() for taps in filters]


@pytest.mark.parametrize(
    "text",
    [
        "-1,2,6,2,-1\n-1,2,-1\n",
        "-1,2,6,2,-1\n-1,2,-1,,\n",
        "highpass,-1,2,-1\nlowpass,-1,2,6,2,-1\n",
        "a,b,c,d,e,name\n-1,2,-1,,,HiD\n-1,2,6,2,-1,LoD\n",
        "-1,-1\n2,2\n6,-1\n2,\n-1,\n",
        "n;HiD;LoD\n0;-1;-1\n1;2;2\n2;-1;6\n3;;2\n4;;-1\n",
        "# h0 h1\n-1 -1\n2 2\n6 -1\n2\n-1\n",
        "h1   h0\n-1   -1\n 2    2\n-1    6\n      2\n     -1\n",
        "h0 = [-1 2 6 2 -1];\nh1 = [-1 2 -1];\n",
        "[[-1, 2, 6, 2, -1], [-1, 2, -1]]",
    ],
)
def test_rows_and_columns_of_ragged_filters(read, text):
    taps = read(text)
    assert (lists(taps.analysis), taps.synthesis, taps.is_matrix) == ([LOW, HIGH], None, False)


def test_empty_cells_before_a_filter_delay_it(read):
    assert lists(read("-1,2,6,2,-1\n,,-1,2,-1\n").analysis) == [LOW, [0, 0, *HIGH]]


def test_named_synthesis_filters(read):
    taps = read("rec_hi 1 2 -6 2 1\ndec_hi -1 2 -1\nrec_lo 1 2 1\ndec_lo -1 2 6 2 -1\n")
    assert lists(taps.analysis) == [LOW, HIGH]
    assert lists(taps.synthesis) == [[1, 2, 1], [1, 2, -6, 2, 1]]


@pytest.mark.parametrize("name", ["haar", "db2", "bior4.4"])
@pytest.mark.parametrize("in_columns", [False, True])
def test_a_saved_filter_bank_of_pywavelets(tmp_path, name, in_columns):
    filters = np.array(pywt.Wavelet(name).filter_bank)
    np.savetxt(tmp_path / "w.txt", filters.T if in_columns else filters)
    taps = read_taps(tmp_path / "w.txt")
    assert lists(taps.analysis + taps.synthesis) == filters.tolist()


def test_a_square_table_is_a_matrix(read):
    assert read("2 1\n-1 3").is_matrix
    assert lists(read("x0,x1\n2,1\n-1,3").analysis) == [[2, 1], [-1, 3]]
    assert lists(read("2 1\n-1 3", "columns").analysis) == [[2, -1], [1, 3]]
    assert read("1 1 1 1\n1 1 -1 -1\n1 -1 -1 1\n1 -1 1 -1").is_matrix
    assert not read("h0 2 1\nh1 -1 3").is_matrix


@pytest.mark.parametrize(
    "text", ["1 2 1", "1\n2\n1", "1.0,1.0\n2.0,0.0\n1.0,0.0", "b,a\n2,2\n4,0\n2,0"]
)
def test_a_single_filter(read, text):
    assert lists(read(text).analysis) == [[1, 2, 1]]


def test_the_layout_settles_an_ambiguous_table(read):
    text = "1 2\n3 5\n7 -4\n"
    with pytest.raises(InputError, match=r"3 filters in rows or 2 in columns.*--layout"):
        read(text)
    assert lists(read(text, "rows").analysis) == [[1, 2], [3, 5], [7, -4]]
    assert lists(read(text, "columns").analysis) == [[1, 3, 7], [2, 5, -4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,1\n\n0,0,0\n", "line 3: the filter is empty"),
        ("h0,1,2,1\nh1,,,\n", "line 2.*empty"),
        ("h0,h1\n1,\n2,\n1,\n", "column 2.*empty"),
        ("h0 = [1 2 1]\nh1 = []", "line 2.*empty"),
        ("1,2,1,3\n1,,1,2\n", "line 2: column 2 is empty"),
        ("0,1,2\n0.25,0.5,0.25\n0.5,-1,0.5\n", "first row counts"),
        ("0 0.25 0.5\n1 0.5 -1\n2 0.25 0.5\n", "first column counts"),
        ("0.2,1.0\n0.4,-0.37\n0.2,0.2\n", "IIR"),
        ("b,a\n0.2,1.0\n0.4,-0.37\n0.2,0.2\n", "IIR"),
        ("LoR 1 2 1\nHiR 1 -2 1\n", "0 analysis and 2 synthesis"),
        ("LoD 1 2 1\nHiD 1 -2 1\nh0 1 1\n", "line 3.*twice"),
        ("A = [1 1; 1 -1]\nB = [1 0; 0 1]\n", "several arrays"),
        ("1\n" * 9000, "not a signal"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
