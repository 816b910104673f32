from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fbhw.errors import InputError
from fbhw.files.taps.coe import read_coe
from fbhw.files.taps.options import TapOptions


def taps(text):
    return read_coe(Path("x.coe"), text, TapOptions()).analysis[0].tolist()


@pytest.mark.parametrize(
    "text",
    [
        "radix = 10;\ncoefdata = -2, 17, 300;",
        "; made by hand\nRADIX=10; decimal\nCoefData=\n-2,\n; the centre\n17,\n300\n;\n",
        "radix=10; coefdata=-2,17,300,; 3 taps",
        "radix=10; dec\ncoefdata=-002,\n;5,\n017,300;",
        "radix=10;\ncoefdata=-2 17\n300;",
        "Radix = 16;\nCoefficient_Width = 10;\nCoefData = 3FE, 011, 12c;",
        "radix=16;\ncoefficient_width=10;\ncoefdata=FFE,11,0x12C;",
        "radix=16;\ncoefdata=fffe,0011,012c;",
        "radix=2;\ncoefdata=1111111110,0000010001,0100101100;",
        "memory_initialization_radix=10;\nmemory_initialization_vector=-2,17,300;",
    ],
)
def test_ways_to_write_the_same_filter(text):
    assert taps(text) == [-2, 17, 300]


@given(st.data(), st.integers(2, 32), st.sampled_from([(2, "b"), (16, "x")]))
def test_twos_complement(data, width, form):
    half = 2 ** (width - 1)
    values = [*data.draw(st.lists(st.integers(-half, half - 1), max_size=6)), -half]
    words = ",".join(format(value % 2**width, form[1]) for value in values)
    assert taps(f"radix={form[0]};\ncoefficient_width={width};\ncoefdata={words};") == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("radix=10;\ncoefdata=1,2-3,4;", "line 2: '2-3'"),
        ("radix=10;\ncoefdata=1,\n2,,4;", "line 3: a comma has no tap"),
        ("radix=10;\ncoefdata=1,2;3,4;", "line 2.*no statement"),
        ("radix=10;\ncoefdata=1,2;\n3,4;", "line 3.*no statement"),
        ("radix=10;\ncoefdata=1,2,", "cut off"),
        ("radix=10;\ncoefdata=1,2,\n; the centre\n", "cut off"),
        ("radix=10;\ncoefdata=1,2\n;3,4;", "line 3.*makes a comment"),
        ("radix=16;\ncoefdata=01,02; ff,03;", "line 2.*no statement"),
        ("radix=10;\ncoefdata=1,012,4;", "'012' may be two taps"),
        ("radix=10;\ncoefficient_width=8;\ncoefdata=12,3456;", "missing comma"),
        ("radix=16;\ncoefficient_width=8;\ncoefdata=01,0203,04;", "missing comma"),
        ("radix=16;\ncoefficient_width=8;\ncoefdata=01,0003,04;", "missing comma"),
        ("radix=16;\ncoefdata=01,0203,04;", "two taps"),
        ("radix=16;\ncoefdata=3FE,011;", "coefficient_width"),
        ("radix=2;\ncoefdata=01,12;", "radix 2"),
        ("radix=8;\ncoefdata=1;", "2, 10 or 16"),
        ("coefdata=1;", "no radix"),
        ("radix=10;\ncoefdata=;", "line 2.*empty"),
    ],
)
@pytest.mark.user_case(11)
def test_taps_are_never_merged_or_dropped(text, message):
    with pytest.raises(InputError, match=message):
        taps(text)


@pytest.mark.user_case(11)
@pytest.mark.parametrize("space", [" ", "\n", "\t", " \n; a comment\n", ""])
@pytest.mark.parametrize(("radix", "form"), [(10, "d"), (16, "03x"), (2, "012b")])
def test_each_missing_comma_leaves_the_taps_or_is_refused(radix, form, space):
    values = [120, -256, 0, 255, 200, -3, 1000]
    words = [format(value if radix == 10 else value % 2**12, form) for value in values]
    for gap in range(1, len(words)):
        data = ",".join(words[:gap]) + space + ",".join(words[gap:])
        text = f"radix={radix};\ncoefficient_width=12;\ncoefdata={data};"
        if space:
            assert taps(text) == values
        else:
            with pytest.raises(InputError, match=r"line 3"):
                taps(text)
