"""Signals that are wrapped, indexed, dated, or under a suffix that says nothing."""

import struct

import numpy as np
import pytest
from PIL import Image, features
from scipy.io import savemat

from fbhw import InputError, Signal, read_signal, write_signal
from tests.files.test_exports import octave_row, workbook

WAVE = np.rint(100 * np.sin(np.arange(60) / 4)).astype(int).tolist()
NOISE = np.random.default_rng(0).integers(-99, 99, 60).tolist()


def wrapped(values, width):
    rows = (values[start : start + width] for start in range(0, len(values), width))
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def read_file(content, name="x.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_signal(tmp_path / name, **options).samples.tolist()

    return read_file


def test_a_wrapped_series(read, caplog):
    assert read(wrapped(WAVE, 7)) == WAVE
    assert read(wrapped(NOISE, 5), signal_layout="series") == NOISE
    assert read(wrapped(NOISE, 7), signal_layout="series") == NOISE
    assert read(wrapped(WAVE, 5), signal_layout="table") == np.reshape(WAVE, (-1, 5)).tolist()
    assert not caplog.text
    assert len(read(wrapped(WAVE, 5))) == 12
    assert "--signal-layout series" in caplog.text


def test_channels_that_are_cut_off_are_not_taken_for_a_series(read, caplog):
    channels = np.column_stack([WAVE, WAVE[::-1], np.negative(WAVE)]).ravel().tolist()
    assert len(read(wrapped(channels, 3))) == 60
    assert not caplog.text
    with pytest.raises(InputError, match=r"line 60 has 2 of 3.*--signal-layout series"):
        read(wrapped(channels[:-1], 3))


@pytest.mark.parametrize("row", ["{0} {2}", "{1}\t{2}", "{1},{2}", "{3:.4f}, {2}"])
def test_an_index_with_no_heading(read, caplog, row):
    values = np.add(WAVE, 100).tolist()
    text = "\n".join(row.format(n, n + 1, value, n / 360) for n, value in enumerate(values))
    found = read(text)
    assert (found, type(found[0])) == (values, int)
    assert "--signal-layout table" in caplog.text
    assert np.shape(read(text, signal_layout="table")) == (60, 2)


def test_a_ramp_that_may_be_data_is_kept(read, tmp_path, caplog):
    ramp = np.column_stack([np.arange(60), WAVE])
    write_signal(tmp_path / "ours.csv", Signal(ramp))
    assert np.array_equal(read_signal(tmp_path / "ours.csv").samples, ramp)
    gradient = np.add.outer(np.arange(16), np.arange(4))
    assert read(wrapped(gradient.ravel().tolist(), 4)) == gradient.tolist()
    assert not caplog.text
    text = wrapped((ramp * [10, 1]).ravel().tolist(), 2)
    assert np.shape(read(text)) == (60, 2)
    assert "--signal-layout indexed" in caplog.text
    assert read(text, signal_layout="indexed") == WAVE


@pytest.mark.parametrize("between", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "stamp",
    [
        "13 Jan 2026 10:00:0{}",
        "1{}-Sep-2026 10:00:00.250",
        "1{}-Sep-26",
        '"January 1{}, 2026 9:00 PM"',
        "Tue Jan 13 10:00:0{} 2026",
        "1{}. März 2026",
        "2026-01-13 10:00:0{}",
    ],
)
def test_dates_are_left_out(read, stamp, between):
    rows = [f"{stamp.format(n)}{between}{value}" for n, value in enumerate([2026, -1, 14])]
    assert read("\n".join([f"when{between}level", *rows])) == [2026, -1, 14]


def test_points_that_may_mark_thousands(read, caplog):
    with pytest.raises(InputError, match=r"line 2.*'1.200'.*decimals or thousands"):
        read("12;4\n1.200;-5\n3.410;8\n")
    assert read("0.125;4\n1.200;-5\n") == [[0.125, 4], [1.2, -5]]
    assert not caplog.text
    assert read("1.200;-5\n3.410;8\n") == [[1.2, -5], [3.41, 8]]
    assert "thousands" in caplog.text


def test_the_content_decides_the_format(read, tmp_path):
    assert read(wrapped(WAVE, 1), "x.asc") == read(octave_row("x", WAVE), "x.mat") == WAVE
    assert read(workbook(log=[["time", "x"], *enumerate(WAVE)]), "x.xlsx") == WAVE
    savemat(tmp_path / "x.mat", {"x": WAVE, "fs": 8000})
    for name in ("x.wav", "x.npy"):
        write_signal(tmp_path / name, Signal(np.array(WAVE)))
    for name in ("x.wav", "x.npy", "x.mat"):
        assert read((tmp_path / name).read_bytes(), "capture") == WAVE


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("x.txt", "00101101\n11111001\n", "binary or hexadecimal words"),
        ("x.hex", "0012\n0025\n", "binary or hexadecimal words"),
        ("x.wav", b"fLaC\0\0", "FLAC audio.*convert it to WAV"),
        ("x.gif", b"GIF89a\0", "GIF image"),
        ("x.bin", bytes(range(9)), "isn't a text file"),
    ],
)
def test_formats_that_are_not_read_are_named(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


@pytest.mark.parametrize(("channels", "width"), [(2, 3), (1, 3), (3, 2), (2, 2)])
def test_a_wav_file_that_sox_wrote_to_a_pipe(read, channels, width):
    frame = channels * width
    length = 0x7FFFF000 // frame * frame
    header = struct.pack("<4sI4s", b"RIFF", length + 36, b"WAVE")
    header += struct.pack(
        "<4sIHHIIHH", b"fmt ", 16, 1, channels, 8000, 8000 * frame, frame, 8 * width
    )
    data = b"".join(sample.to_bytes(width, "little", signed=True) for sample in WAVE)
    found = read(header + struct.pack("<4sI", b"data", length) + data + b"\0", "x.wav")
    assert np.ravel(found).tolist() == WAVE


@pytest.mark.parametrize("after", [b"#by a scanner\n\n", b"#by a scanner\n"])
def test_a_comment_after_the_maximum_of_a_pgm(read, after):
    assert read(b"P5 3 1 255" + after + bytes([10, 32, 7]), "x.pgm") == [[10, 32, 7]]


@pytest.mark.skipif(not features.check("libtiff"), reason="this Pillow has no libtiff")
def test_a_tiff_with_zstandard_compression(tmp_path):
    pixels = (np.arange(35).reshape(5, 7) * 1801).astype(np.uint16)
    try:
        Image.fromarray(pixels).save(tmp_path / "x.tif", compression="zstd")
    except OSError:
        pytest.skip("this Pillow has no Zstandard")
    assert np.array_equal(read_signal(tmp_path / "x.tif").samples, pixels)


def test_what_sets_the_lowest_versions_of_scipy_and_tifffile(read, tmp_path):
    data = np.array(WAVE, "<i2").tobytes()
    header = struct.pack("<4si4s", b"RF64", -1, b"WAVE")
    header += struct.pack("<4sIQQQI", b"ds64", 28, 72 + len(data), len(data), len(WAVE), 0)
    header += struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, 8000, 16000, 2, 16)
    assert read(header + struct.pack("<4si", b"data", -1) + data, "x.wav") == WAVE
    pixels = np.arange(64).reshape(8, 8) % 3 == 0
    Image.fromarray(pixels).save(tmp_path / "x.tif", compression="group4")
    assert np.array_equal(read_signal(tmp_path / "x.tif").samples, pixels)


@pytest.mark.parametrize(
    ("name", "lines", "shape", "warning"),
    [
        ("x.txt", [f"{np.sin(n / 40):.6f} {n * n % 7}" for n in range(16)], (16, 2), "as samples"),
        ("x.txt", [f"{n / 44100:.6f} {n * n % 7}" for n in range(16)], (16,), "left out"),
        ("x.txt", [f"{n / 44100:g} {n * n % 7}" for n in range(900)], (900,), "left out"),
        ("x.txt", ["20", *(f"{np.sin(n):.4f}" for n in range(20))], (21,), "their number"),
        ("x.hex", ["10", "47", "84"], (3,), "hexadecimal"),
    ],
)
def test_doubts_about_what_is_a_sample(tmp_path, caplog, name, lines, shape, warning):
    (tmp_path / name).write_text("\n".join(lines))
    assert read_signal(tmp_path / name).samples.shape == shape
    assert warning in caplog.text
