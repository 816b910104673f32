"""The JPEG cores: their area and clock rate, and their simulated Verilog against libjpeg."""

import tempfile
from collections.abc import Iterable, Iterator
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import jpeglib
import numpy as np
from PIL import Image

import fbhw_sim
from benchmarks.hardware import SEEDS, Synthesiser, mhz_of
from benchmarks.measuring import bundle
from benchmarks.tables import Row, table
from fbhw.arrays import IntArray
from fbhw_sim.compiled import VerilatedCores

JPEG = "dct8 --dims 2 --jpeg"
QUALITIES = 5, 25, 50, 75, 90, 95, 100
PHOTOGRAPHS = "astronaut", "coffee"
MJPEGZERO: Row = {
    "core": "mjpegZero's DCT and fixed quantiser, recorded",
    "logic, with LUT RAM": 1753,
    "flip-flops": 1534,
    "DSPs": 17,
}


class Comparison(NamedTuple):
    """PSNRs are of libjpeg's RGB decoding. `differences` are from its planes to the decoder's."""

    libjpeg_db: float
    encoder_db: float
    differences: IntArray


def against_libjpeg(cores: VerilatedCores, photograph: Image.Image, quality: int) -> Comparison:
    """At 4:4:4, with the blocks of Y, Cb and Cr in turn, as in a file. Sides are whole blocks."""
    planes = photograph.convert("YCbCr")
    with tempfile.TemporaryDirectory() as scratch:
        theirs, ours = (str(Path(scratch) / name) for name in ("theirs.jpg", "ours.jpg"))
        planes.save(theirs, quality=quality, subsampling=0)
        coded = jpeglib.read_dct(theirs)
        given = np.stack([coded.Y, coded.Cb, coded.Cr], axis=2)
        down, across, *_ = given.shape
        tid = np.tile(coded.quant_tbl_no, (down, across))
        cores.load_tables(*coded.qt)

        pixels = np.array(planes).reshape(down, 8, across, 8, 3).swapaxes(-1, -2)
        encoded = cores.forward(pixels.reshape(8 * down, -1), tid).astype(np.int16)
        blocks = encoded.reshape(down, 8, across, 3, 8).transpose(3, 0, 2, 1, 4).copy()
        coded.Y, coded.Cb, coded.Cr = blocks
        coded.write_dct(ours)

        decoded = cores.inverse(given.transpose(0, 3, 1, 2, 4).reshape(8 * down, -1), tid)
        decoded = decoded.reshape(8 * down, across, 3, 8).swapaxes(-1, -2)
        with Image.open(theirs) as file:
            file.draft("YCbCr", file.size)
            differences = decoded.reshape(8 * down, -1, 3) - np.array(file)
        return Comparison(_psnr(theirs, photograph), _psnr(ours, photograph), differences)


def _psnr(path: str, photograph: Image.Image) -> float:
    with Image.open(path) as file:
        error = np.array(file, float) - np.array(photograph)
    return float(10 * np.log10(255**2 / np.mean(error**2)))


def jpeg_cores() -> Iterator[str]:
    run = Synthesiser()

    def row(title: str, folder: Path, direction: str, seeds: Iterable[int] = (1,)) -> Row:
        placed = [run(folder, direction, seed=seed, register_ports=True) for seed in seeds]
        rates = sorted(round(mhz_of(core)) for core in placed)
        plain = run(folder, direction, register_ports=True, ram_registers=False)
        return {
            "core": title,
            "logic, with LUT RAM": plain.area.logic + plain.area.lut_ram,
            "flip-flops": plain.area.flip_flops,
            "DSPs": plain.area.dsps,
            "block RAMs": plain.area.block_rams,
            "MHz": " to ".join(map(str, dict.fromkeys((rates[0], rates[-1])))),
            "Yosys alone": round(mhz_of(plain)),
        }

    with bundle(JPEG) as (folder, _):
        rows = [row("encoder", folder, "forward", SEEDS), row("decoder", folder, "inverse")]
        with fbhw_sim.verilated(folder) as cores:
            accuracy = [each for name in PHOTOGRAPHS for each in _accuracy(cores, name)]
    with bundle(f"{JPEG} --raster") as (folder, _):
        rows.append(row("encoder with `--raster`", folder, "forward"))
    yield table([*rows, MJPEGZERO])
    yield table(accuracy)
    yield run.credit


def _accuracy(cores: VerilatedCores, name: str) -> Iterator[Row]:
    with (files("skimage") / "data" / f"{name}.png").open("rb") as file:
        photograph = Image.open(file).convert("RGB")
    for quality in QUALITIES:
        theirs, ours, differences = against_libjpeg(cores, photograph, quality)
        yield {
            "photograph": name,
            "quality": quality,
            "libjpeg, dB": f"{theirs:.3f}",
            "the encoder, dB": f"{ours:.3f}",
            "difference": f"{ours - theirs:+.3f}",
            "the decoder's largest difference": int(np.abs(differences).max()),
            "samples that differ": f"{np.mean(differences != 0):.1%}",
        }
