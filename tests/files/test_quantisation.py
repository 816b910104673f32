import numpy as np
import pytest
from PIL import Image

from fbhw.errors import InputError
from fbhw.files.quantisation import read_quantisation, read_quantisation_tables
from tests.files.test_exports import workbook

ROW, COLUMN = np.indices((8, 8))
LUMA, CHROMA = 9 + 4 * ROW + 3 * COLUMN + ROW * COLUMN, np.minimum(17 + 20 * (ROW + COLUMN), 200)


def typed(table, width=8, between=" ", end="\n", form="d"):
    rows = table.reshape(-1, width).tolist()
    return "".join(between.join(format(step, form) for step in row) + end for row in rows)


ONE = {
    "square.txt": typed(LUMA),
    "line.csv": typed(LUMA, 64, ", "),
    "column.txt": typed(LUMA, 1),
    "sixteen.txt": typed(LUMA, 16),
    "ragged.qt": typed(LUMA.ravel()[:60], 10) + typed(LUMA.ravel()[60:], 4),
    "commas.txt": typed(LUMA, 8, ", ", ",\n"),
    "list.json": str(LUMA.tolist()),
    "snoop.txt": "Precision=8 bits\n"
    + "".join(f"DQT, Row #{n}: {typed(r)}" for n, r in enumerate(LUMA)),
    "table.h": f"int zigzag[64] = {{{typed(np.arange(64), 8, ',', ',')}}};\n"
    f"static const char q[64] = {{\n{typed(LUMA, 8, ', ', ',', '#x')}}};",
    "rom.hex": typed(LUMA, 1, form="02x"),
    "rom.coe": f"radix=16;\ncoefdata={typed(LUMA, 64, ',', ';', '03x')}",
}
TWO = {
    "cjpeg.txt": f"# luma\n{typed(LUMA)}\n# chroma\n{typed(CHROMA)}",
    "headed.txt": f"Luminance table 0\n{typed(LUMA)}\nChrominance table 1:\n{typed(CHROMA)}",
    "lines.txt": typed(np.array([LUMA, CHROMA]), 64),
    "sixteen.csv": typed(np.array([LUMA, CHROMA]), 16, ","),
    "beside.csv": typed(np.hstack([LUMA, CHROMA]), 16, ","),
    "tables.c": "".join(
        f"int q{n}[] = {{{typed(t, 64, ',')}}};" for n, t in enumerate((LUMA, CHROMA))
    ),
}


@pytest.mark.parametrize("name", [*ONE, *TWO])
def test_tables_as_they_are_typed(tmp_path, caplog, name):
    (tmp_path / name).write_text((ONE | TWO)[name])
    found = read_quantisation_tables(tmp_path / name)
    assert np.array_equal(found, [LUMA] if name in ONE else [LUMA, CHROMA])
    assert not caplog.text


def test_one_of_several(tmp_path, caplog):
    (tmp_path / "x.xlsx").write_bytes(workbook(luma=LUMA.tolist(), chroma=CHROMA.tolist()))
    assert np.array_equal(read_quantisation(tmp_path / "x.xlsx", pick=2), CHROMA)
    assert not caplog.text
    assert np.array_equal(read_quantisation(tmp_path / "x.xlsx"), LUMA)
    assert "--quant-pick" in caplog.text
    with pytest.raises(InputError, match="--quant-pick 1 to 2"):
        read_quantisation(tmp_path / "x.xlsx", pick=3)


def test_zigzag_order_is_that_of_a_jpeg_file(tmp_path, caplog):
    tables = [table.ravel().tolist() for table in (LUMA, CHROMA)]
    Image.new("RGB", (8, 8)).save(tmp_path / "x.jpg", qtables=tables)
    assert np.array_equal(read_quantisation_tables(tmp_path / "x.jpg"), [LUMA, CHROMA])
    stored = (tmp_path / "x.jpg").read_bytes().partition(b"\xff\xdb")[2][3:67]
    (tmp_path / "x.txt").write_text(typed(np.array(list(stored))))
    assert np.array_equal(read_quantisation(tmp_path / "x.txt", order="zigzag"), LUMA)
    as_rows = read_quantisation(tmp_path / "x.txt", order="rows")
    assert not caplog.text
    assert read_quantisation(tmp_path / "x.txt") == as_rows
    assert "--quant-order zigzag" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [(typed(LUMA)[:-4], "63 steps"), (typed(LUMA).replace(" 12 ", " 2O ", 1), "'2O'")],
    ids=["short", "slip"],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "x.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read_quantisation(tmp_path / "x.txt")


def test_other_square_arrays_of_an_encoder_are_not_tables(tmp_path):
    scan, steps = (", ".join(str(first + n) for n in range(64)) for first in (1, 16))
    (path := tmp_path / "e.c").write_text(f"int scan[] = {{{scan}}};\nint luma[] = {{{steps}}};")
    (table,) = read_quantisation_tables(path, "rows")
    assert table[0] == tuple(range(16, 24))
