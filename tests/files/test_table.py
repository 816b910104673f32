import math
from pathlib import Path

import numpy as np
import pytest

from fbhw.errors import InputError
from fbhw.files.reading import read_text
from fbhw.files.text.table import parse_table

ROWS = [[0.25, 0.5, 0.25], [-0.125, 1, -0.125]]


def cells(text):
    return [list(row.cells) for row in parse_table(Path("x.csv"), text).rows]


@pytest.mark.parametrize(
    "text",
    [
        "0.25,0.5,0.25\n-0.125,1,-0.125",
        "0.25, 0.5, 0.25,\n\n,,,\n-0.125, 1, -0.125,\n",
        "0,25;0,5;0,25\n-0,125;1;-0,125\n",
        "0,25 0,5 0,25\n-0,125 1 -0,125\n",
        '"0,25","0,5","0,25"\n"-0,125","1","-0,125"\n',
        "sep=;\n0.25;0.5;0.25\n-0.125;1;-0.125\n",
        "  .25\t+.5   2.5e-1\n-1.25D-01 1. -2^-3\n",
        "1/4 1/2 1/4\n-1/8 8/8 -1/8",
        "| a | b | c |\n|---|---|---|\n| 0.25 | 0.5 | 0.25 |\n| -0.125 | 1 | - 0.125 |",
        "0.25 & 0.5 & 0.25 \\\\\n\\hline\n-0.125 & 1 & -0.125 \\\\",
        "5/3 wavelet of 1988\nTable 4.1\n# more\n0.25 0.5 0.25 % low\n-0.125 1 -0.125 // high\n",
        "h0: 0.25, 0.5, 0.25\nh1 = -0.125, 1, -0.125\n",
        "Table 4.1\nlow 0.25 0.5 0.25\nhigh -0.125 1 -0.125\n",
        "name,0,1,2\nlow,0.25,0.5,0.25\nhigh,-0.125,1,-0.125\n",
        ",0,1,2\n0,0.25,0.5,0.25\n1,-0.125,1,-0.125\n",
        ",,,\n,0.25,0.5,0.25\n,-0.125,1,-0.125\n",
        "0.25,0.5,0.25\n-0.125,1,-0.125\n\nFrom a paper of 1988\n",
        "time,a,b,c\ns,V,V,V\n0,0.25,0.5,0.25\n1,-0.125,1,-0.125\n",
        "a,b,c,time,remark\n0.25,0.5,0.25,0,checked\n-0.125,1,-0.125,1,\n",
        "[0.25 0.5 0.25; -0.125 1 -0.125]",
        "% taps\nh = [2, 4, 2\n     -1, 8, ...\n -1] / 8;",
        "h0 = 1/4*[1 2 1]; h1 = [-1 8 -1]/8;",
        "h = [2 -1; 4 8; 2 -1]' / 8",
        "np.array([[0.25, 0.5,\n 0.25],\n [-0.125, 1.0, -0.125]])",
        "static const float h[2][3] = {\n {0.25f, 0.5f, 0.25f},\n {-0.125f, 1, -0.125f},\n};",
    ],
)
def test_ways_to_write_the_same_table(text):
    assert cells(text) == ROWS


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_pasted_minus_signs(tmp_path, encoding, newline):
    minus = "\u2013" if encoding == "cp1252" else "\u2212"
    text = newline.join(
        ["Générées", "```", "0.25\u00a00.5 0.25", f"{minus}0.125 1 {minus}1/8", "```"]
    )
    (tmp_path / "x.csv").write_bytes(text.encode(encoding))
    assert cells(read_text(tmp_path / "x.csv")) == ROWS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,025\n1,5\n-0,5\n", [[0.025], [1.5], [-0.5]]),
        ("1,1\n1,-1\n", [[1, 1], [1, -1]]),
        ("2,1\n1,1\n", [[2, 1], [1, 1]]),
        ("left,right\n12,5\n13,25\n14,5\n", [[12, 5], [13, 25], [14, 5]]),
        ("12,50\n13,7\n14,5\n", [[12, 50], [13, 7], [14, 5]]),
        ("1.234,5;0,5\n", [[1234.5, 0.5]]),
        ("1,234.5\t7\n", [[1234.5, 7]]),
        ("[1 1] / sqrt(2)", [[1 / math.sqrt(2)] * 2]),
        (str(np.arange(20) / 8), [[n / 8 for n in range(20)]]),
        (str(list(np.array([0.5, -1]))), [[0.5, -1]]),
        ("([0.5, 1], [2, 3])", [[0.5, 1], [2, 3]]),
        ("1.414;1\n", [[1.414, 1]]),
        ("0.125;1.338;554\n", [[0.125, 1.338, 554]]),
    ],
)
def test_commas_and_brackets_are_told_apart(text, expected):
    assert cells(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("12,5\n13,25\n14,5\n", "line 1: '12,5' may be one number or two"),
        ("1,234\t5\n", "line 1.*decimals or thousands"),
        ("1,2,3\n4,NaN,6\n", "line 2: 'NaN' is NaN"),
        ("nan\n1\n2\n", "line 1: 'nan' is NaN"),
        ("1\n#DIV/0!\n2\n", "line 2: '#DIV/0!'"),
        ("1\n1/0\n1e999\n", "line 2: '1/0'"),
        ("0.1,0.2x,0.3\n1,2,3\n", "line 1: '0.2x'"),
        ("O.1,0.2,0.3\n1,2,3\n", "line 1: 'O.1'"),
        ("0.1x\n0.2\n0.3\n", "line 1: '0.1x'"),
        ("1\n2\nthree\n", "line 3: 'three'"),
        ("1,2,3\nsecond bank\n4,5,6\n", "line 2"),
        ("1,2,3\n4,5 6,7\n", "line 2: '5 6'"),
        ("1.0e-03 *\n1 2 3\n", r"line 1"),
        ("0.5 first tap\n0.25\n", "line 1"),
        ("low pass 1 1\nhighpass 1 -1\n", "line 1"),
        ("value\nabout 1.5\n2\n", "line 2"),
        ("a,b\nabout 1.5,2\n3,4\n", "line 2"),
        ('value\n1\n""\n2\n', "line 3.*missing"),
        ("1_000\n2\n", "line 1"),
        ("1.338;554\n", "line 1.*decimals or thousands"),
        ("low,1,1\nhigh,1,-1\nTotal,2,0\n", "line 3 holds totals"),
        ("h = [-1 2 6 2 -1\n -1 2 -1]", "one filter or several"),
        ("[1 2 1] + 1", "formula"),
        ("[1 - 2]", "'-'"),
        ("h = [1 2 1];\nh = h / 4;", "line 2"),
        ("[1 2 1;\n1 -2", "never closed"),
        ("a title\n# and a comment\n", "no numbers"),
    ],
)
def test_nothing_that_may_be_data_is_skipped_or_guessed(text, message):
    with pytest.raises(InputError, match=message):
        cells(text)
