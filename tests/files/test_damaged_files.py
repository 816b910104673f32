"""Whatever is done to a file, reading it gives a result or a one-line `InputError`."""

import random

import numpy as np
import pytest
from scipy.io import savemat

from fbhw.errors import InputError
from fbhw.files.signals import Signal, read_signal, write_signal
from fbhw.files.taps import read_taps

ROUNDS = 150

TEXTS = {
    "rows.csv": "A title\nh0,0.25,0.5,1/4\nh1,-0.5,1e0,-0.5\n",
    "columns.csv": 'n;"h0";h1\n0;0,25;-1\n1;0,5;2\n2;0,25;\n',
    "spaces.txt": "0.5  1\n 1  -2\n     3\n",
    "pairs.csv": '# fbhw {"version": 1, "shape": [3], "note": {}}\n0,025\n1,5\n-0,5\n',
    "matlab.txt": "h = 1/2*[1 2 1; ...\n 1 -2 1]' / sqrt(2);\n",
    "nested.txt": "[[1, 2], [3, -4]]",
    "x.coe": "radix = 16;\ncoefficient_width = 8;\ncoefdata = 01,\nFE, 7f;\n",
    "bare.coe": "radix=2;\ncoefdata=01,11;\n",
    "x.fcf": "% Coefficient Format: Hex\n% Numerator : s8,7\nNumerator:\n40\nc0\n",
    "x.json": '{"format": "fbhw-bank", "version": 1, "analysis": [[1, 1], [1, -1]]}',
}
PIECES = [bytes([byte]) for byte in b',;|\t\n "[]{}=-+./*#%01e\0\xff'] + [
    *(b"NaN", b"1e999", b"9" * 400, b"[]", b"h0", "²".encode(), b"")
]


def survives(read, path, rounds=ROUNDS):
    original, chance = path.read_bytes(), random.Random(path.name)
    for _ in range(rounds):
        content = bytearray(original)
        for _ in range(chance.randint(1, 3)):
            start, piece = chance.randint(0, len(content)), chance.choice(PIECES)
            removed = chance.choice([0, 1, len(piece), len(piece), 5, len(content)])
            content[start : start + removed] = piece
        path.write_bytes(content)
        try:
            read(path)
        except InputError as error:
            assert "\n" not in str(error)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", TEXTS)
def test_text(tmp_path, name):
    for read in (read_taps, read_signal):
        (tmp_path / name).write_text(TEXTS[name])
        survives(read, tmp_path / name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["wav", "npy", "npz", "png", "pgm", "tif"])
def test_signals(tmp_path, capfd, suffix):
    signal = Signal(np.arange(24).reshape(12, 2) * 999, note={"levels": 1})
    write_signal(tmp_path / f"x.{suffix}", signal)
    survives(read_signal, tmp_path / f"x.{suffix}")
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("error")
def test_named_arrays(tmp_path):
    variables = {"LoD": [0.5, 0.5], "HiD": [1.0, -1.0]}
    np.savez(tmp_path / "x.npz", **variables)
    savemat(tmp_path / "x.mat", variables)
    survives(read_taps, tmp_path / "x.npz")
    survives(read_taps, tmp_path / "x.mat")
