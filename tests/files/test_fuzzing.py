"""Whatever is done to a file, reading it gives the right result or a one-line `InputError`.

It is seeded. `FBHW_FUZZ_ROUNDS=20000 pytest tests/files/test_fuzzing.py` runs it for longer.
"""

import binascii
import json
import os
import random
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.io import savemat

import fbhw
from fbhw import InputError, Signal, read_signal, write_signal
from fbhw.coding import decode, encode, encode_lossless
from fbhw.coding.carried.section import framed, section_of
from fbhw.coding.header import HEADER_BYTES, Header
from fbhw.files.quantisation import read_quantisation_tables
from fbhw.files.taps.reader import read_taps
from fbhw.files.taps.summary import announced
from tests.files import test_exports as exports
from tests.files import test_memory_images as memories
from tests.files import test_quantisation as tables
from tests.files import test_source_code as code

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = int(os.environ.get("FBHW_FUZZ_ROUNDS", 80))

TEXTS = {
    "rows.csv": "A title\nh0,0.25,0.5,1/4\nh1,-0.5,1e0,-0.5\n",
    "columns.csv": 'n;"h0";h1\n0;0,25;-1\n1;0,5;2\n2;0,25;\n',
    "log.csv": "date,time,x,remark\n2024-01-02,0,1.5,ok\n2024-01-03,1,-2,\n",
    "ila.csv": "Sample in Buffer,Sample in Window,TRIGGER,x[7:0],v\n"
    "Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX\n0,0,1,f0,1\n1,1,0,10,0\n",
    "spaces.txt": "0.5  1\n 1  -2\n     3\n",
    "pairs.csv": '# fbhw {"version": 1, "shape": [3], "note": {}}\n0,025\n1,5\n-0,5\n',
    "matlab.txt": "h = 1/2*[1 2 1; ...\n 1 -2 1]' / sqrt(2);\n",
    "nested.txt": "[[1, 2], [3, -4]]",
    "x.coe": "radix = 16;\ncoefficient_width = 8;\ncoefdata = 01,\nFE, 7f;\n",
    "bare.coe": "radix=2;\ncoefdata=01,11;\n",
    "decimal.coe": "; a comment\nradix=10;\ncoefdata=0.5,\n; the centre\n-12;\n",
    "x.fcf": "% Coefficient Format: Hex\n% Numerator : s8,7\nNumerator:\n40\nc0\n",
    "decimal.fcf": "% Filter Length : 2\nNumerator:\n0.5\n-1\nDenominator:\n2\n",
    "x.json": '{"format": "fbhw-bank", "version": 1, "analysis": [[1, 1], [1, -1]]}',
    "x.pgm": "P2 2 2 300 # a comment\n1 2\n3 300\n",
}
PIECES = [bytes([byte]) for byte in b',;|\t\n "[]{}():=-+./*#%019e\0\x7f\xff'] + [
    *(b"NaN", b"1e999", b"9" * 400, b"[]", b"h0", "²".encode(), "٣".encode(), b"")
]
ODD_VALUES = [None, True, -1, 0, 3, 2**31, -(2**63), 10**400, 0.5, 1e308, float("nan"), "", "image"]
ODD_VALUES += ["audio", [], [0], [0, 0], [-1, 0], [7], [[]], [[1, 2], [3, 4]], {}, {"mix": 1}]
PIXELS = (np.arange(72).reshape(4, 6, 3) * 901).astype(np.uint16)
FILTERS = {"LoD": [0.5, 0.5], "HiD": [1.0, -1.0]}


def mutated(original, chance):
    content = bytearray(original)
    for _ in range(chance.randint(1, 3)):
        start, other = chance.randint(0, len(content)), chance.randint(0, len(content))
        piece = chance.choice([*chance.sample(PIECES, 3), chance.randbytes(1), content[other:][:8]])
        removed = chance.choice([0, 1, len(piece), len(piece), len(piece), 5, len(content)])
        content[start : start + removed] = piece
    return bytes(content)


def with_an_odd_value(value, chance):
    """JSON that is still valid, but for one part."""
    if not isinstance(value, dict | list) or not value or chance.random() < 0.15:
        return chance.choice(ODD_VALUES)
    value = value.copy()
    key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value[key] = with_an_odd_value(value[key], chance)
    if chance.random() < 0.1:
        del value[key]
    return value


def outcome(read, path, content):
    """None if it is refused."""
    path.unlink(missing_ok=True)  # some file systems flush a file that is overwritten
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    try:
        return read(path)
    except InputError as error:
        assert "\n" not in str(error)
        assert "; " in str(error), "there is no remedy"
        return None


def fuzz(read, path, *, has_checksum=False, is_text=False):
    """A cut never changes what a binary file gives, and with a checksum nothing does."""
    original, chance = path.read_bytes(), random.Random(path.name)
    expected = outcome(read, path, original)
    for _ in range(ROUNDS):
        found = outcome(read, path, mutated(original, chance))
        assert not has_checksum or found in (None, expected)
    if not is_text:
        assert expected is not None
        for length in chance.sample(range(len(original)), min(ROUNDS // 4, len(original))):
            assert outcome(read, path, original[:length]) in (None, expected)


def samples_of(path):
    return read_signal(path).samples.tolist()


def taps_of(path):
    return [taps.tolist() for taps in read_taps(path).analysis]


@pytest.mark.parametrize("name", TEXTS)
def test_text(tmp_path, name):
    for read in (taps_of, samples_of):
        (tmp_path / name).write_text(TEXTS[name])
        fuzz(read, tmp_path / name, is_text=True)


HARDWARE = {
    **{name: memories.IMAGES[name] for name in ("addressed.dat", "lattice.mem", "digits.txt")},
    **{name: memories.IMAGES[name] for name in ("binary.mif", "ranges.mif", "quartus.hex")},
    **{name: exports.SINGLES[name] for name in ("gnuradio.csv", "same.ftr", "octave.txt")},
    **{name: exports.BANKS[name] for name in ("hex_sets.txt", "cells.mat", "mixed.fcf")},
    **{f"{n}.h": code.C[n] for n in (2, 4, 8)},
    **{f"{n}.sv": code.VERILOG[n] for n in (1, 5, 8)},
    **{f"{n}.vhd": code.VHDL[n] for n in (2, 3, 6)},
    "cascade.fcf": exports.SINGLES["cascade.fcf"],
    "counted.txt": "3\n0.25 0.5 0.25\n2\n1 -1\n",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", HARDWARE)
def test_files_of_hardware_projects(tmp_path, name):
    (tmp_path / name).write_text(HARDWARE[name])
    fuzz(lambda path: announced(read_taps(path)), tmp_path / name, is_text=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["headed.txt", "beside.csv", "tables.c"])
def test_quantisation_tables(tmp_path, name):
    (tmp_path / name).write_text(tables.TWO[name])
    fuzz(read_quantisation_tables, tmp_path / name, is_text=True)


@pytest.mark.slow
def test_wrapped_and_dated_signals(tmp_path):
    wrapped = "1 2 3\n4 5 6\n7 8 9\n10 11 12\n13\n"
    indexed = "".join(f"{n} {n * n % 7}\n" for n in range(9))
    for text in (wrapped, indexed, "13 Jan 2026 10:00:00;1.200\nJan 14, 2026;3\n"):
        (tmp_path / "x.asc").write_text(text)
        fuzz(samples_of, tmp_path / "x.asc", is_text=True)


def ours(samples, *details):
    return lambda path: write_signal(path, Signal(samples, *details))


def by_pillow(**options):
    return lambda path: Image.fromarray(PIXELS.astype(np.uint8)).save(path, **options)


SIGNALS = {
    "8.wav": ours(PIXELS[0] // 256, "audio", 8),
    "24.wav": ours(PIXELS[0], "audio", 24),
    "float.wav": ours(PIXELS[0] / 7),
    "x.npy": ours(PIXELS),
    "x.npz": lambda path: np.savez_compressed(path, PIXELS),
    "deep.png": ours(PIXELS),
    "grey.png": ours(PIXELS[..., 0] % 16, "image", 4),
    "x.ppm": ours(PIXELS),
    "deep.tif": ours(PIXELS),
    "tiles.tif": lambda path: tifffile.imwrite(
        path, PIXELS, photometric="rgb", tile=(16, 16), compression="zlib"
    ),
    "lzw.tif": by_pillow(compression="tiff_lzw"),
    "x.bmp": by_pillow(),
    "x.jpg": by_pillow(),
}


@pytest.mark.parametrize("name", SIGNALS)
def test_signals(tmp_path, capfd, name):
    SIGNALS[name](tmp_path / name)
    fuzz(samples_of, tmp_path / name, has_checksum=name.endswith((".png", ".npz")))
    # Pillow has no way to keep libtiff from saying what it finds wrong.
    assert capfd.readouterr() == ("", "") or name == "lzw.tif"


CELLS = np.array([np.array([1.0, 2, 1]), np.array([1.0, -1])], dtype=object)
ARRAYS = {
    "named.npz": lambda path: np.savez(path, analysis=list(FILTERS.values())),
    "pyfda.npy": lambda path: np.save(path, [["0.25", "1"], ["0.5", "0"], ["-0.25", "0"]]),
    "struct.mat": lambda path: savemat(path, {"w": FILTERS | {"name": "haar"}}),
    "cells.mat": lambda path: savemat(path, {"H": CELLS}),
    "packed.mat": lambda path: savemat(path, {"w": FILTERS}, do_compression=True),
    "x.xlsx": lambda path: path.write_bytes(exports.workbook(taps=list(FILTERS.values()))),
    "version4.mat": lambda path: savemat(path, {"H": np.eye(2, 3)}, format="4"),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_arrays_of_taps(tmp_path, name):
    ARRAYS[name](tmp_path / name)
    fuzz(taps_of, tmp_path / name, has_checksum=name in ("named.npz", "packed.mat", "x.xlsx"))


def typed_table(chance):
    """Numbers, and one of the ways in which a person or a program might write them."""
    height, width = chance.choice([1, 2, 3, 5, 5, 210]), chance.randint(1, 4)
    scale, least = chance.choice([1, 1, 8, 1000]), chance.choice([0, -2000])
    values = [[chance.randint(least, 2000) / scale for _ in range(width)] for _ in range(height)]
    delimiter = chance.choice([",", ", ", ";", "\t", " ", "   ", " | "])
    mark = chance.choice(".,") if "," not in delimiter and width > 1 else "."
    form, minus = chance.choice(["g", "g", ".4f", ".6e", "+g"]), chance.choice("--\u2212")
    rows = [[f"{x:{form}}".replace(".", mark).replace("-", minus) for x in row] for row in values]
    if chance.random() < 0.5:
        rows.insert(0, ["left", "right", "x", "y"][:width])
        if chance.random() < 0.5:
            rows = [[str(n - 1) if n else "time", *row] for n, row in enumerate(rows)]
    lines = [delimiter.join(row) for row in rows]
    for extra in ("", "# a comment", "% 2 more"):
        if chance.random() < 0.2:
            lines.insert(chance.randint(0, len(lines)), extra)
    text = chance.choice(["", "Measured on the bench\n"]) + chance.choice(["\n", "\r\n"]).join(
        lines
    )
    return np.squeeze(values), text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))


def check_tables(read, path):
    chance, refusals = random.Random(0), 0
    for _ in range(ROUNDS):
        values, content = typed_table(chance)
        found = outcome(read, path, content)
        assert found is None or found == np.atleast_1d(values).tolist(), content[:200]
        refusals += found is None
    assert refusals < ROUNDS / 8


def test_a_table_in_any_dialect_gives_its_own_numbers_or_is_refused(tmp_path):
    check_tables(samples_of, tmp_path / "x.csv")


def test_a_bank_with_its_cascade(tmp_path):
    stages = [
        {"mix": [[1, 1], [1, -1]]},
        {"block": [[0, 0], [0, 1]]},
        {"step": [[0, 0], [2, 0]], "delay": 1},
    ]
    bank = {"format": "fbhw-bank", "version": 1, "name": "x", "structure": "y", "cascade": stages}
    bank |= {"analysis": [[1, 1], [0, 0, 1, 3]], "synthesis": None, "parameters": {"a": 1}}
    chance, path = random.Random(0), tmp_path / "x.json"
    assert outcome(fbhw.open_bank, path, json.dumps(bank)).is_perfect
    for _ in range(ROUNDS):
        outcome(fbhw.open_bank, path, json.dumps(with_an_odd_value(bank, chance)))


@cache
def five_three():
    return fbhw.search("cdf53").network()


@pytest.mark.parametrize("target", ["back.png", "back.wav", "back.tif", "back.npy"])
def test_the_note_of_a_run(tmp_path, target):
    def invert(path):
        return fbhw.run_file(five_three(), path, tmp_path / target, inverse=True)

    settings = {"axes": [0, 1], "levels": 2, "offset": 128, "bits": 8, "sample_rate": 8000}
    settings["kind"] = "audio" if target == "back.wav" else "image"
    note, chance = {"version": 1, "shape": [2, 3], "note": settings}, random.Random(target)
    for number in range(ROUNDS // 2):
        stored = json.dumps(with_an_odd_value(note, chance) if number else note)
        found = outcome(invert, tmp_path / "x.csv", f"# fbhw {stored}\n-9,2,3\n4,5,6\n")
        assert found or number


@pytest.mark.parametrize("lossless", [False, True])
def test_a_stream(tmp_path, lossless):
    image, source = PIXELS[..., 0], five_three() if lossless else "db2"
    stream = encode_lossless(image, source) if lossless else encode(image, source, ratio=1)
    chance, path = random.Random(0), tmp_path / "x.fbz"

    def shape_of(path):
        return decode(path.read_bytes(), source).shape

    for _ in range(ROUNDS // 10):
        assert outcome(shape_of, path, mutated(stream, chance)) in (None, image.shape)
        # A header may also be wrong and yet have the right check.
        field = chance.choice(["height", "components", "bits", "guard_bits", "levels", "planes"])
        header = replace(Header.of(stream), **{field: chance.choice([0, 1, 3, 16, 52, 255])})
        carried = section_of(stream)
        body = stream[HEADER_BYTES + len(carried) :]
        body = chance.choice([body, chance.randbytes(30), bytes(30)])
        outcome(shape_of, path, bytes(header) + carried + body)


CARRYING = json.loads((Path(__file__).parents[1] / "formats/streams-v2.json").read_text())


@pytest.mark.parametrize("sample", CARRYING[::2], ids=lambda sample: sample["transform"])
def test_a_carried_transform_with_the_right_check(tmp_path, sample):
    stream, chance = bytes.fromhex(sample["stream"]), random.Random(sample["transform"])
    carried = section_of(stream)
    form, content = carried[0] % 4, carried[1 + (carried[0] > 0x7F) :]

    def shape_of(path):
        return decode(path.read_bytes()).shape[:2]

    for _ in range(ROUNDS // 10):
        # The range coder spoils all that follows a change, so late ones get furthest.
        kept = chance.choice([0, 2, len(content) // 2, len(content) - 3, len(content) - 1])
        changed = content[:kept] + chance.randbytes(len(content) - kept + chance.choice([0, 40]))
        forged = framed(chance.choice([form] * 5 + [0, 1, 2, 3]), changed)
        header = replace(
            Header.of(stream), height=9, width=11, transform_check=binascii.crc32(forged)
        )
        whole = bytes(header) + forged + stream[HEADER_BYTES + len(carried) :]
        assert outcome(shape_of, tmp_path / "x.fbz", whole) in (None, (9, 11))


def test_planted_faults_are_caught(tmp_path):
    def unguarded(path):
        return [float(cell) for cell in path.read_text("latin-1").split(",")]

    def forgiving(path):
        with suppress(InputError):
            return samples_of(path)
        return []

    def blind_to_decimal_commas(path):
        path.write_bytes(path.read_bytes().replace(b",", b";"))
        return samples_of(path)

    (tmp_path / "x.csv").write_text("1,2,3")
    with pytest.raises(ValueError, match="could not convert"):
        fuzz(unguarded, tmp_path / "x.csv")
    SIGNALS["24.wav"](tmp_path / "x.wav")
    with pytest.raises(AssertionError):
        fuzz(forgiving, tmp_path / "x.wav")
    with pytest.raises(AssertionError):
        check_tables(blind_to_decimal_commas, tmp_path / "x.csv")
