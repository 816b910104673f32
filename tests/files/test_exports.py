"""What design tools and spreadsheets write, and files with several filters or a count."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import fbhw
from fbhw.errors import InputError
from fbhw.files.arrays import workbooks

LOW, HIGH = [-1, 2, 6, 2, -1], [-1, 2, -1]


def lines(*values):
    return "".join(f"{value}\n" for value in values)


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def octave(name, kind, body):
    return f"# name: {name}\n# type: {kind}\n{body}\n\n\n"


def octave_row(name, taps):
    return octave(name, "matrix", f"# rows: 1\n# columns: {len(taps)}\n {' '.join(map(str, taps))}")


OCTAVE = "# Created by Octave 9.2.0\n" + octave("fs", "scalar", "8000")
OCTAVE += octave("note", "string", "# elements: 1\n# length: 3\n5 3")
GNURADIO = "restype,fir\nfs,8000.0\nntaps,5\nfilttype,lpf\ntaps,-1.0,2.0,6.0,2.0,-1.0\n"
FTR = "# a profile\nRX 3 GAIN -6 DEC 2\nTX 3 GAIN 0 INT 2\nRTX 983040000 2 1\nBWRX 18000000\n"
HEX_FCF = (
    "% Coefficient Format: Hexadecimal\n% Arithmetic : fixed\n% Numerator : s8,0 -> [-128 128)\n"
)
DOUBLES = (np.array(tap, ">f8").tobytes().hex() for tap in HIGH)
CHINESE = "% 滤波器结构  : 直接型 FIR\n% 滤波器长度  : 5\n\n分子:\n" + lines(*LOW)
SINGLES = {
    "gnuradio.csv": GNURADIO,
    "resaved.csv": GNURADIO.replace(",", ";").replace(".", ","),
    "same.ftr": FTR + lines(*(f"{tap},{tap}" for tap in LOW)),
    "octave.mat": OCTAVE + octave_row("h", LOW),
    "octave.txt": OCTAVE + octave("h", "int16 matrix", "# ndims: 2\n 5 1\n" + lines(*LOW)),
    "one_set.txt": lines("coefficient_set_1", *LOW),
    "chinese.fcf": CHINESE,
    "chinese.txt": CHINESE.replace("子:", "子：").encode(),
    "gbk.fcf": CHINESE.encode("gbk"),
    "japanese.fcf": ("% フィルター長 : 5\n分子:\n" + lines(*LOW)).encode("shift_jis"),
    "cascade.fcf": "% Filter Structure : Cascade\n\nStage #1: Direct-Form FIR\nNumerator:\n"
    "1\n2\n1\n\nStage #2: Direct-Form FIR\nNumerator:\n-1\n4\n-1\n",
    "dated.coe": "radix=10; 10\ncoefdata=-1,2,6,2,-1; 2025-03-17\n; 17.03.2025\n",
}
BANKS = {
    "sets.txt": lines("coefficient_set_1", *LOW, "", "coefficient_set_2", *HIGH),
    "hex_sets.txt": lines("set 1", "ff", "02", "06", "02", "ff", "set 2", "ff", "02", "ff"),
    "roles.txt": lines("The 5/3 pair", "highpass:", *HIGH, "lowpass:", *LOW),
    "named.mat": OCTAVE + octave_row("HiD", HIGH) + octave_row("LoD", LOW),
    "cells.mat": octave("H", "cell", "# rows: 1\n# columns: 2")
    + octave_row("<cell-element>", LOW)
    + octave_row("<cell-element>", HIGH),
    "mixed.fcf": f"{HEX_FCF}Numerator:\nff\n02\n06\n02\nff\n% Arithmetic : double\nNumerator:\n"
    + lines(*DOUBLES),
}


@pytest.mark.parametrize("name", [*SINGLES, *BANKS])
def test_exports(understood, name):
    found = understood(name, (SINGLES | BANKS)[name])
    assert (found.filters, found.warnings) == ([LOW] if name in SINGLES else [LOW, HIGH], "")


def test_an_integer_matrix_of_octave_is_stored_by_columns(understood):
    text = octave("A", "int8 matrix", "# ndims: 2\n 2 2\n" + lines(1, 3, 2, -4))
    assert understood("x.mat", text).filters == [[1, 2], [3, -4]]


def test_workbooks(understood):
    columns = [["The 5/3"], [], [None, "n", "h0", "h1"]]
    columns += [
        [None, n, low, high]
        for n, (low, high) in enumerate(zip(LOW, [*HIGH, None, None], strict=True))
    ]
    assert understood("x.xlsx", workbook(notes=[["no numbers"]], taps=columns)).filters == [
        LOW,
        HIGH,
    ]
    assert understood("x.dat", workbook(highpass=[HIGH], lowpass=[LOW])).filters == [LOW, HIGH]
    with pytest.raises(InputError, match="--pick one of old, new"):
        understood("x.xlsx", workbook(old=[[1, 1]], new=[["0,5", "1/4"]]))
    assert understood("x.xlsx", pick="new").filters == [[0.5, 0.25]]
    with pytest.raises(InputError, match="row 1, column 3 has no stored value"):
        understood("x.xlsx", workbook(taps=[[1, 2, "=A1"]]))


def test_the_limits_on_a_workbook(understood, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_WORKBOOK_CELLS", 4)
    with pytest.raises(InputError, match="more than 4 cells"):
        understood("x.xlsx", workbook(taps=[LOW]))
    monkeypatch.setattr(workbooks, "MAX_WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        understood("x.xlsx")


def test_a_width_after_the_data_is_ignored_as_xilinx_does(understood):
    found = understood("x.coe", "radix=16;\ncoefdata=0fe,040,0fe;\ncoefficient_width=8;")
    assert found.filters == [[254, 64, 254]]
    assert "--tap-bits 8" in found.warnings
    assert understood("x.coe", tap_bits=8)[:2] == ([[-2, 64, -2]], "")


@pytest.mark.parametrize(
    ("text", "expected", "warns"),
    [
        (lines(3, 0.25, 0.5, 0.125), [[0.25, 0.5, 0.125]], False),
        ("3\n0.25 0.5 0.125", [[0.25, 0.5, 0.125]], False),
        ("5\n0.1 0.2 0.4\n0.2 0.1", [[0.1, 0.2, 0.4, 0.2, 0.1]], False),
        (lines(3, 0.25, 0.5, 0.25, 2, 0.5, -0.5), [[0.25, 0.5, 0.25], [0.5, -0.5]], False),
        ("2 3\n1 2 1\n1 -2 1", [[1, 2, 1], [1, -2, 1]], False),
        (lines(5, *LOW), [LOW], True),
        ("5 -1 2 6 2 -1\n3 -1 2 -1", [LOW, HIGH], True),
        (lines(3, 9, 7, 1), [[3, 9, 7, 1]], True),
        (lines(4, *LOW), [[4, *LOW]], True),
        (lines(4, 9, 12, 9, 4), [[4, 9, 12, 9, 4]], False),
        ("1 1\n1 -1", [[1, 1], [1, -1]], False),
        ("2 1 -1\n2 -1 1", [[2, 1, -1], [2, -1, 1]], False),
    ],
)
def test_leading_counts(understood, text, expected, warns):
    found = understood("x.txt", text)
    assert (found.filters, "--first-value" in found.warnings) == (expected, warns)


def test_the_option_settles_a_count(understood):
    assert understood("x.txt", lines(3, 9, 7, 1), first_value="count")[:2] == ([[9, 7, 1]], "")
    assert understood("x.txt", lines(4, *LOW), first_value="count")[:2] == ([LOW], "")
    assert understood("x.txt", lines(5, *LOW), first_value="tap")[:2] == ([[5, *LOW]], "")


def test_sets_end_to_end(understood):
    found = understood("x.coe", "radix=10;\ncoefdata=1,4,6,4,1, 0,1,-2,1,0, 1,2,0,-2,-1;")
    assert (len(found.filters), "--sets 3" in found.warnings) == (1, True)
    assert understood("x.coe", sets=3, pick=[3, 1])[:2] == (
        [[1, 2, 0, -2, -1], [1, 4, 6, 4, 1]],
        "",
    )
    assert not understood("x.coe", sets=1).warnings


def test_sets_that_blank_lines_part(understood):
    assert "--sets 2" in understood("x.txt", lines(7, 5, 1, "", 9, -4, 1)).warnings
    assert understood("x.txt", sets=2)[:2] == ([[7, 5, 1], [9, -4, 1]], "")
    assert not understood("x.txt", lines(7, "", 5, "", 1)).warnings


def test_one_filter_wrapped_over_lines(understood):
    assert "--layout series" in understood("x.txt", "1, 6, 15, 20,\n15, 6, 1\n").warnings
    assert understood("x.txt", layout="series")[:2] == ([[1, 6, 15, 20, 15, 6, 1]], "")


def test_picking(understood, tmp_path):
    assert understood("x.ftr", FTR + "1,5\n2,7\n1,5\n", pick="RX").filters == [[5, 7, 5]]
    assert understood("x.ftr", pick=1).filters == [[1, 2, 1]]
    assert understood(
        "x.csv", "n,old,new\n0,1,5\n1,2,7\n2,1,5", pick="new", layout="columns"
    ).filters == [[5, 7, 5]]
    assert understood("x.m", "A = [1 1; 1 -1]\nB = [1 2; 3 4]", pick="B").is_matrix
    assert understood("x.json", json.dumps({"tx": LOW, "rx": HIGH}), pick="rx").filters == [HIGH]
    assert understood("x.fcf", SINGLES["cascade.fcf"], pick=2).filters == [[-1, 4, -1]]
    savemat(tmp_path / "x.mat", {"first": LOW, "second": HIGH, "x": np.ones(99)})
    assert understood("x.mat", pick="first,second").filters == [LOW, HIGH]


def archive(name):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as zipped:
        zipped.writestr(name, "application/vnd.oasis.opendocument.spreadsheet")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (GNURADIO.replace("6.0", "(6+1j)"), {}, r"line 5: '\(6\+1j\)' is complex"),
        ("0.5-0.25i\n1\n", {}, "is complex"),
        (octave("h", "complex matrix", "# rows: 1\n# columns: 2\n (1,2) (3,4)"), {}, "complex"),
        (octave_row("h", LOW)[:-7], {}, "not as many values"),
        ("restype,iir\nb,1,1\na,1,0.5\n", {}, "IIR"),
        (FTR + "1,2\n3\n", {}, "line 7 has 1 values"),
        ("% Decimation Factor : 2\n" + SINGLES["cascade.fcf"], {}, "changes the sample rate"),
        (CHINESE + "分母:\n1\n0.5\n", {}, "IIR"),
        (lines(7, *LOW), {"first_value": "count"}, "5 values follow"),
        (lines(*LOW), {"sets": 2}, "5 taps don't make 2 sets"),
        (lines(*LOW), {"pick": 2}, "holds one filter"),
        (BANKS["roles.txt"], {"pick": "lopass"}, "did you mean lowpass"),
        (lines(0.5, 1), {"tap_bits": 8}, "has fractions"),
        (lines(*LOW), {"tap_bits": 1}, "give 2 to 64"),
        (lines(*LOW), {"radix": 3}, "2, 8, 10, 16 or csd"),
        (GNURADIO, {"radix": 16}, "--radix is for lists of bare numbers"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), {}, "Excel 97.*doesn't read"),
        (archive("mimetype"), {}, "OpenDocument"),
        (archive("taps.txt"), {}, "ZIP archive"),
        (b"Octave-1-L\0", {}, "Octave's binary"),
        (b"RIFF\0\0\0\0WAVE", {}, "WAV audio"),
        ("S00600004844521B\nS1070000FFF9000000", {}, "S-records"),
        ('{"schema": "xilinx.com:schema:json_instance:1.0"}', {}, "xci"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_refusals(understood, content, options, message):
    with pytest.raises(InputError, match=message):
        understood("x.dat", content, **options)


def test_filters_that_make_no_bank(tmp_path, caplog):
    (tmp_path / "x.csv").write_text("1,4,6,4,1\n1,3,5,3,2\n")
    with pytest.raises(InputError, match="--pick N"):
        fbhw.open_source(tmp_path / "x.csv")
    fbhw.open_source(tmp_path / "x.csv", direct=True)
    assert "don't reconstruct" in caplog.text
    with pytest.raises(InputError, match="--pick is for a file"):
        fbhw.open_source("dct8", pick=1)
