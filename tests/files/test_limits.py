"""What is too large, too deep or no file at all is refused before it takes time or memory."""

import json
import os
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.io import savemat

import fbhw
from fbhw.coding import decode_file
from fbhw.files import reading
from fbhw.files.arrays import matlab_files
from fbhw.files.taps.reader import read_taps
from tests.files.test_images import png_by_hand

SMALL = 4_000_000


def refused(read, path, message):
    with pytest.raises(fbhw.InputError, match=message):  # the first time loads the libraries
        read(path)
    tracemalloc.start()
    try:
        with pytest.raises(fbhw.InputError):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < SMALL
    finally:
        tracemalloc.stop()


def read_stream(path):
    decode_file(path, "haar", path.with_name("out.png"))


READERS = [
    *((read_taps, suffix) for suffix in ("csv", "json", "npz", "mat")),
    *((fbhw.read_signal, suffix) for suffix in ("csv", "wav", "npy", "png")),
    (read_stream, "fbz"),
]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
@pytest.mark.parametrize(("read", "suffix"), READERS)
def test_pipes_devices_folders_and_huge_files(tmp_path, read, suffix):
    os.mkfifo(tmp_path / f"pipe.{suffix}")
    refused(read, tmp_path / f"pipe.{suffix}", "a pipe or a device")
    (tmp_path / f"device.{suffix}").symlink_to(os.devnull)
    refused(read, tmp_path / f"device.{suffix}", "a pipe or a device")
    (tmp_path / f"folder.{suffix}").mkdir()
    refused(read, tmp_path / f"folder.{suffix}", "is a folder")
    with (tmp_path / f"huge.{suffix}").open("wb") as sparse:
        sparse.truncate(2**31 + 1)
    refused(read, tmp_path / f"huge.{suffix}", "2,147,483,649 bytes, and the limit")
    (tmp_path / f"huge.{suffix}").unlink()


def cascade(stages):
    bank = {"format": "fbhw-bank", "analysis": [[1, 0], [0, 1]], "cascade": stages}
    return json.dumps(bank)


STEP = {"step": [[0, 1], [0, 0]], "delay": 256}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.json", '{"analysis": [[1]], "x": ' + "[" * 32 + "]" * 32 + "}", "more than 32 deep"),
        ("x.json", "[" * 10**5, "more than 32 deep"),
        ("x.txt", "[" * 10**5 + "1", "more than two dimensions"),
        ("x.json", json.dumps({"analysis": [[1]] * 1025}), "limit is 1,024"),
        ("x.json", json.dumps({"analysis": [1] * 8193}), "8,192 taps"),
        ("x.csv", "1\n" * 10**6, "1,000,000 lines"),
        ("x.json", cascade([STEP] * 1025), "1 to 1024 stages"),
        ("x.json", cascade([STEP] * 17), "more than 4,096"),
        ("x.json", cascade([STEP | {"delay": 10**9}]), "no valid"),
    ],
    ids=lambda value: value[:12],
)
def test_text_of_taps(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(fbhw.InputError, match=message):
        read_taps(tmp_path / name)


def test_headers_that_claim_too_many_pixels(tmp_path):
    for bits, colour_type in (8, 0), (16, 2):
        for side in 12_000, 10**6:
            (tmp_path / "x.png").write_bytes(png_by_hand(side, bits, colour_type, [b""], side))
            refused(fbhw.read_signal, tmp_path / "x.png", "134,217,728 pixels")
    (tmp_path / "x.pgm").write_bytes(b"P5 100000 100000 255 0")
    refused(fbhw.read_signal, tmp_path / "x.pgm", "10,000,000,000 samples")
    Image.new("L", (1, 1)).save(tmp_path / "x.bmp")
    content = (tmp_path / "x.bmp").read_bytes()
    (tmp_path / "x.bmp").write_bytes(content[:18] + struct.pack("<II", 10**5, 10**5) + content[26:])
    refused(fbhw.read_signal, tmp_path / "x.bmp", "134,217,728 pixels")


@pytest.mark.parametrize(
    ("tags", "message"),
    [
        ({"ImageWidth": 60_000, "ImageLength": 60_000}, "134,217,728 pixels"),
        ({"TileWidth": 60_000, "TileLength": 60_000}, "3,600,000,000 samples"),
        ({"ImageWidth": 16, "ImageLength": 16, "TileWidth": 16}, "unpacks to more"),
        ({"ImageLength": 8192}, "is missing"),
    ],
)
def test_a_tiff_whose_tags_and_data_disagree(tmp_path, tags, message):
    path = tmp_path / "x.tif"
    tifffile.imwrite(path, np.zeros((2048, 2048), np.uint8), tile=(2048, 2048), compression="zlib")
    with tifffile.TiffFile(path, mode="r+b") as tiff:
        for tag, value in tags.items():
            tiff.pages.first.tags[tag].overwrite(value)
    refused(fbhw.read_signal, path, message)


def test_numpy_files_that_unpack_too_far(tmp_path, monkeypatch):
    with (tmp_path / "x.npy").open("wb") as file:
        header = {"descr": "|S1000000000", "fortran_order": False, "shape": (1000,)}
        np.lib.format.write_array_header_1_0(file, header)
    refused(fbhw.read_signal, tmp_path / "x.npy", "unpacks to 1,000,000,000,000 bytes")
    np.savez_compressed(tmp_path / "x.npz", *np.zeros((3, SMALL), np.uint8))
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 2 * SMALL)
    refused(read_taps, tmp_path / "x.npz", "unpacks to 12,")


def test_matlab_files_that_unpack_or_nest_too_far(tmp_path, monkeypatch):
    path = tmp_path / "x.mat"
    savemat(path, {})
    packed = zlib.compress(struct.pack("=II", 14, 2**32 - 8) + bytes(2 * SMALL))
    path.write_bytes(path.read_bytes() + struct.pack("=II", 15, len(packed)) + packed)
    refused(read_taps, path, "unpacks to 4,294,967,288 bytes")

    variables = {"h0": [1.0, 1.0], "h1": [1.0, -1.0]}
    for _ in range(33):
        variables = {"inner": variables}
    savemat(path, variables)
    refused(read_taps, path, "more than 32 deep")

    savemat(path, {"cells": np.array([1.0] * 30, dtype=object)})
    monkeypatch.setattr(matlab_files, "MAX_MATLAB_ELEMENTS", 100)
    refused(read_taps, path, "more than 100 parts")
