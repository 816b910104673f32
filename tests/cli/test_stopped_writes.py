"""Ctrl-C or a full disk, while a command writes its result, leaves the old files as they were."""

import errno
import multiprocessing
import os
import signal
from pathlib import Path

import pytest
import pywt
from PIL import Image

from fbhw.coding import encode

PHOTO = pywt.data.camera()[:16, :16]


def full_disk():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def control_c():
    signal.raise_signal(signal.SIGINT)


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize(
    ("stop", "code", "message"),
    [(full_disk, 2, "free some space"), (control_c, 130, "interrupted")],
)
@pytest.mark.parametrize(
    "command",
    [
        "run BUNDLE in.png -o old.npy",
        "denoise in.png --bank haar -o old.npy",
        "decompress in.fbz haar -o old.npy",
        "packets in.png --bank haar --levels 1 --rebuilt old.npy",
        "compress in.png haar --ratio 2 --no-baselines --no-lossless -o new",
    ],
)
def test_nothing_is_half_written(command, stop, code, message, built, fbhw_command, monkeypatch):
    words = [built("cdf53") if word == "BUNDLE" else word for word in command.split()]
    Image.fromarray(PHOTO).save("in.png")
    Path("in.fbz").write_bytes(encode(PHOTO, "haar", ratio=2))
    Path("old.npy").write_text("an earlier result")
    before, children, write = snapshot(), multiprocessing.active_children(), Path.write_bytes

    def write_half(path, content):
        write(path, content[: len(content) // 2])
        stop()

    monkeypatch.setattr(Path, "write_bytes", write_half)
    found, out, errors = fbhw_command(*words)
    assert (found, out, errors.count("\n")) == (code, "", 1)
    assert message in errors
    assert snapshot() == before
    assert set(multiprocessing.active_children()) <= set(children)
