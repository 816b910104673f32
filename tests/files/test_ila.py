"""Captures of Vivado's integrated logic analyser."""

import pytest

import fbhw
from fbhw import InputError, read_signal

SAMPLES = [16, -1, 0, 1234, -2048, 2047]
WRITTEN = {
    "SIGNED": str,
    "HEX": lambda value: f"{value % 4096:03x}",
    "OCTAL": lambda value: f"{value % 4096:04o}",
    "BINARY": lambda value: f"{value % 4096:012b}",
}


@pytest.fixture
def read(tmp_path):
    def read_capture(probes, radices, rows):
        lines = [f"Sample in Buffer,Sample in Window,TRIGGER,{probes}"]
        lines += [f"Radix - UNSIGNED,UNSIGNED,UNSIGNED,{radices}"] * bool(radices)
        lines += [f"{n},{n},{int(n == 1)},{row}" for n, row in enumerate(rows)]
        (tmp_path / "iladata.csv").write_bytes("\r\n".join([*lines, ""]).encode())
        return read_signal(tmp_path / "iladata.csv").samples.tolist()

    return read_capture


@pytest.mark.parametrize("radix", WRITTEN)
def test_a_bus_is_read_in_its_radix_without_the_counters(read, caplog, radix):
    assert read("top/adc[11:0]", radix, map(WRITTEN[radix], SAMPLES)) == SAMPLES
    assert ("two's complement" in caplog.text) == (radix != "SIGNED")


def test_a_capture_that_went_through_a_spreadsheet(tmp_path):
    text = "My ADC\n\nx[7:0];sample in buffer;trigger\nHEX;UNSIGNED;UNSIGNED\n10;0;1\n7f;1;0\n"
    (tmp_path / "x.csv").write_text(text)
    assert read_signal(tmp_path / "x.csv").samples.tolist() == [16, 127]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("Sample in Buffer,adc\n5,1\n2,7\n", [[5, 1], [2, 7]]),
        ("# sample in buffer, trigger, x[3:0]\n4\n9\n", [4, 9]),
        ("adc[11:0]\nHEX\n010\n#011\n025\n", [16, 37]),
    ],
)
def test_a_capture_is_told_from_other_tables(tmp_path, text, values):
    (tmp_path / "x.csv").write_text(text)
    assert read_signal(tmp_path / "x.csv").samples.tolist() == values


def test_a_probe_that_is_no_bus_is_named_by_the_end_of_its_path(read, caplog):
    probes = "a/" * 30 + "tvalid[0:0],adc,x[3:0]_1"
    assert read(probes, "HEX,HEX,HEX", ["1,77,5", "0,78,6"]) == [5, 6]
    assert "whatever 'tvalid[0:0]' is" in caplog.text and "'adc' was left out" in caplog.text


@pytest.mark.parametrize("dims", [None, 1])
def test_each_bus_is_transformed_along_time(read, tmp_path, built, dims):
    rows = [[3 * n, -7] for n in range(8)]
    read("i[7:0],q[7:0]", "SIGNED,SIGNED", (f"{i},{q}" for i, q in rows))
    model, bands, back = fbhw.load(built("cdf53")), tmp_path / "y.csv", tmp_path / "back.npy"
    fbhw.run_file(model, tmp_path / "iladata.csv", bands, dims=dims)
    # The 5/3 keeps a ramp and a constant in its low band, which comes first, away from the ends.
    assert read_signal(bands).samples[[0, 1, 2, 4, 5, 6]].tolist() == rows[:6:2] + [[0, 0]] * 3
    fbhw.run_file(model, bands, back, inverse=True, dims=dims)
    assert read_signal(back).samples.tolist() == rows


def test_hexadecimal_words_without_a_letter_are_not_decimal(read, caplog):
    assert read("i[7:0],q[0:7]", "HEX,UNSIGNED", ["10,10", "25,200"]) == [[16, 10], [37, 200]]
    assert "was read as two" not in caplog.text


def test_a_single_bit_is_left_out_and_named_if_it_changes(read, caplog):
    assert read("ready,x[3:0],valid", "HEX,HEX,HEX", ["1,5,1", "1,6,0"]) == [5, 6]
    assert "valid" in caplog.text and "ready" not in caplog.text


@pytest.mark.parametrize(
    ("rows", "values", "reading"),
    [(["0a", "7f"], [10, 127], "as hexadecimal"), (["10", "-3"], [10, -3], "as decimal")],
)
def test_a_capture_with_no_radix_says_which_was_taken(read, caplog, rows, values, reading):
    assert read("x[7:0]", "", rows) == values
    assert reading in caplog.text


@pytest.mark.parametrize(
    ("probes", "radices", "rows", "complaint"),
    [
        ("x[7:0]", "ASCII", ["a"], "has the radix .ASCII."),
        ("x[7:0]", "HEX", ["00", "1.00E+02"], "line 4: .* isn't a word of 8 bits"),
        ("x[7:0]", "HEX", ["100"], "line 3"),
        ("x[7:0],y[7:0]", "HEX,HEX", ["00,00", "00"], "line 4 has 4 of 5 values"),
        ("valid", "HEX", ["1"], "no samples of a bus"),
        ("x[7:0]", "HEX", [], "no samples of a bus"),
    ],
)
def test_what_cannot_be_read_is_named(read, probes, radices, rows, complaint):
    with pytest.raises(InputError, match=complaint):
        read(probes, radices, rows)
