import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fbhw.errors import InputError
from fbhw.files.taps.reader import read_taps

TAPS = [-9, 0, 73, 110, 73, 0, -9]


def words(form, bits, between="\n", taps=TAPS):
    return between.join(format(tap % 2**bits, form) for tap in taps) + "\n"


def record(address, data, kind=0):
    body = bytes([len(data), *address.to_bytes(2), kind, *data])
    return f":{body.hex()}{-sum(body) % 256:02x}\n".upper()


def intel_hex(step=1):
    data = (record(n * step, tap.to_bytes(2, signed=True)) for n, tap in enumerate(TAPS))
    return "".join(data) + record(0, b"", 1)


def mif(radix, content, width=12, depth=7):
    return f"WIDTH={width};\nDEPTH={depth};\nDATA_RADIX={radix};\nCONTENT\nBEGIN\n{content}\nEND;\n"


IMAGES = {
    "binary.mif": words("08b", 8),
    "binary.txt": words("012b", 12),
    "binary.mem": "// low-pass\n" + words("09_b", 8),
    "upper.hex": words("04X", 16),
    "unpadded.hex": words("x", 16),
    "row.mem": "@0000 " + words("03x", 12, " "),
    "addressed.dat": "/* two\nlines */\n@10\nf7 00 49\n@13\n6e 49 00 f7 // end\n",
    "letters.txt": words("04x", 16),
    "prefixed.csv": words("#06x", 16, ", "),
    "headed.csv": "Coefficient\n" + words("04X", 16),
    "lattice.mem": "#Format=AddrHex\n#Depth=8\n#Width=10\n0 : 3F7 000 049\n3 : 06E 049 000 3F7\n",
    "gowin.mi": "#File_format=Bin\n#Data_width=8\n" + words("08b", 8),
    "decimal.mem": "-9 0 73 110\n73 0 -9\n",
    "digits.txt": "0000-00-\n00000000\n0+00+00+\n+00-00-0\n0+00+00+\n0\n-00-\n",
    "quartus.hex": intel_hex(),
    "signed.mif": mif("DEC", "".join(f"{n} : {tap};\n" for n, tap in enumerate(TAPS))),
    "unsigned.mif": mif("UNS", "0 : 4087 0 73 110 73 0 4087;"),
    "octal.txt": mif("OCT", "6:7767; 0:7767; 2:111; 4:111; 3:156;"),
    "ranges.mif": "% a\ncomment %\n-- more\n"
    + mif("HEX", "[0..FFFF]:0; 0:FF7; [2..4]:49 6E; 6:FF7; -- last\n[7..FFFF]:0;", depth=2**16),
}


@pytest.mark.parametrize("name", IMAGES)
def test_ways_to_write_the_same_filter(understood, name):
    found = understood(name, IMAGES[name])
    assert (found.filters, found.warnings) == ([TAPS], "")


def test_what_was_understood_is_said(understood):
    said = understood("x.mif", IMAGES["binary.mif"]).said
    assert re.search(r"7 taps \(-9 0 73 .*binary.* 8-bit two's complement; DC gain 238$", said)


@given(st.data(), st.integers(2, 40), st.sampled_from([(2, "b"), (8, "o"), (16, "x")]))
def test_any_width_in_any_radix(tmp_path_factory, data, bits, form):
    half, path = 2 ** (bits - 1), tmp_path_factory.getbasetemp() / "any.mem"
    taps = [-half, *data.draw(st.lists(st.integers(-half, half - 1), max_size=6))]
    path.write_text(words(form[1], bits, taps=taps))
    assert read_taps(path, radix=form[0], tap_bits=bits).analysis[0].tolist() == taps


@pytest.mark.parametrize(
    ("name", "text", "usual", "option", "other"),
    [
        ("x.hex", "0011\n0042\n0011", [17, 66, 17], {"radix": 10}, [11, 42, 11]),
        ("x.txt", "0011\n0042\n0011", [11, 42, 11], {"radix": 16}, [17, 66, 17]),
        ("x.hex", "0001\n0010\n0001", [1, 16, 1], {"radix": 2}, [1, 2, 1]),
        ("x.txt", "0001\n0010\n0001", [1, 2, 1], {"radix": 16}, [1, 16, 1]),
        ("x.txt", "fff9\n12\n40\n13", [12, 40, 13], {"radix": 16}, [-7, 18, 64, 19]),
        ("x.txt", "1.11\n0.10\n1.11", [1.11, 0.1, 1.11], {"radix": 2}, [-0.25, 0.5, -0.25]),
        ("x.hex", "0ffb 0040 0ffb", [4091, 64, 4091], {"tap_bits": 12}, [-5, 64, -5]),
        ("x.txt", "65531 64 65531", [65531, 64, 65531], {"tap_bits": 16}, [-5, 64, -5]),
        ("x.hex", "20 60 a0 60 20", [32, 96, -96, 96, 32], {"tap_bits": 9}, [32, 96, 160, 96, 32]),
    ],
)
def test_a_second_reading_is_named_with_its_option(understood, name, text, usual, option, other):
    ((keyword, value),) = option.items()
    found = understood(name, text)
    assert found.filters == [usual]
    assert f"--{keyword.replace('_', '-')} {value}" in found.warnings
    assert understood(name, **option)[:2] == ([other], "")


@pytest.mark.parametrize(
    "text", ["100\n101\n100", "b\n1\n2\n1", "f0\n10\n20\n10", "1e3\n2e3\n1e3", "10\n255\n10"]
)
def test_decimals_stay_decimals(understood, text):
    expected = [float(line) for line in text.split()[-3:]]
    assert understood("x.txt", text).filters == [expected]


def test_a_bank_in_hexadecimal_columns(understood):
    found = understood("x.csv", "h1,h0\nff,ff\n02,02\nff,06\n00,02\n00,ff\n")
    assert found.filters == [[-1, 2, 6, 2, -1], [-1, 2, -1, 0, 0]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.hex", "3fff9\n00100\n3fff9", "--tap-bits 18 if it is negative or --tap-bits 20"),
        ("x.hex", "00f1\nxxxx\n0002", "line 2: 'xxxx'"),
        ("x.hex", "00f1\n00g2\n0002", "line 2: '00g2'"),
        ("x.mem", "@0\n0a\n@4\n0b", "line 3: '@4' doesn't follow"),
        ("x.txt", "12\n2d\n5a0\n", "--radix 16"),
        ("x.hex", intel_hex(step=2), "line 2.*counts bytes"),
        ("x.hex", intel_hex().replace("FFF7", "FFF6", 1), "line 1.*checksum"),
        ("x.hex", intel_hex().rpartition(":")[0], "no end record"),
        ("x.mif", mif("DEC", "0 : 1;\n1 : 2")[:-5], "cut off"),
        ("x.mif", mif("DEC", "0 : 1\n1 : 2;"), "line 6.*can't be read"),
        ("x.mif", mif("DEC", "0 : 1;\n7 : 2;"), "line 7.*outside DEPTH"),
        ("x.mif", mif("HEX", "0 : 1234;"), "doesn't fit in 12 bits"),
        ("x.mif", mif("HEX", "[0..FFFFFFF] : 1;", depth=2**28), "more than 8,192 words"),
        ("x.mif", mif("HEX", "0 : 1;", width=128), "128 bits"),
    ],
    ids=lambda value: value[:16],
)
def test_refusals(understood, name, text, message):
    with pytest.raises(InputError, match=message):
        understood(name, text)


@pytest.mark.parametrize(
    ("name", "text", "filters", "warning"),
    [
        ("a.mem", "00 FFF9\n01 002D\n02 005A\n", [[-7, 45, 90]], "left out as its address"),
        ("a.mem", "0 -7\n1 45\n2 90\n", [[-7, 45, 90]], "left out as its address"),
        ("a.mem", "1 1\n1 -1\n", [[1, 1], [1, -1]], ""),
        ("a.txt", "1e00 2e00 0e00 3e00\n", [[1, 2, 0, 3]], ""),
        ("a.txt", "1000000\n1100000\n1000000\n", [[1e6, 1.1e6, 1e6]], "may be binary"),
        ("a.hex", "bd800000\n3f000000\nbd800000\n", None, "IEEE floating point"),
        ("a.hex", "14\nc8\nc8\n14\n", [[20, -56, -56, 20]], "look unsigned"),
        ("a.txt", "3 1.4 0.6 0.2\n", [[3, 1.4, 0.6, 0.2]], "may be the number of taps"),
    ],
)
def test_words_that_have_a_second_reading(understood, name, text, filters, warning):
    found = understood(name, text)
    assert found.filters == (filters or [[-0x42800000, 0x3F000000, -0x42800000]])
    assert warning in found.warnings if warning else not found.warnings


def test_a_matrix_whose_first_column_could_count_its_rows(understood):
    found = understood("a.txt", "3 0.5 1 0.5\n3 -1 0.25 1\n3 1 1 0.5\n3 0.1 0.2 0.3\n")
    assert (found.is_matrix, found.filters[0]) == (True, [3, 0.5, 1, 0.5])


def test_one_intel_hex_record_of_bytes_is_not_one_tap(understood):
    with pytest.raises(InputError, match="fewer than two words"):
        understood("a.hex", ":06000000FFF9002DFFF9DD\n:00000001FF\n")
