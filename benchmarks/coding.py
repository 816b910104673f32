"""PSNR beside JPEG and JPEG 2000, and the coder's time and memory.

Give the path of an image, such as the 512×512 Barbara; without one it takes PyWavelets' cameraman.
"""

import io
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pywt
from PIL import Image

import fbhw
from fbhw import coding
from fbhw.coding.picture import Picture, open_picture
from fbhw.report.compression_figures import comparison_rows

REAL = ("cdf97", "dct8", "dct16", "lot8", "pu8x24v1", "bo8x24v11")


def print_table(comparison: coding.Comparison) -> None:
    headings, *rows = comparison_rows(comparison)
    for row in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def networks() -> list[fbhw.Design]:
    return [
        fbhw.search("cdf53"),
        fbhw.search("cdf97", adders=12),
        fbhw.search("dct8", adders=28),
        fbhw.search(fbhw.open_source("dct8", orthonormal=True), mse=1e-3),
        fbhw.search("dct16", mse=1e-4),
        fbhw.search("pu8x24v1", mse=1e-3),
        fbhw.search("pu8x24v1", mse=1e-5),
    ]


def cpu_seconds(job: Callable[[], object]) -> float:
    """The least of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def lossy_trip(picture: Picture, source: object, ratio: float) -> None:
    coding.decode(coding.encode(picture, source, ratio=ratio), source)


def lossless_trip(picture: Picture, source: object) -> None:
    coding.decode(coding.encode_lossless(picture, source), source)


def jpeg_2000_trip(picture: Picture, **settings: object) -> None:
    file = io.BytesIO()
    Image.fromarray(picture.pixels).save(file, "JPEG2000", **settings)
    Image.open(file).load()


def speed(picture: Picture, designs: list[fbhw.Design]) -> None:
    print("| coded and decoded | CPU seconds | times OpenJPEG's |\n| --- | --- | --- |")
    for ratio in (32, 8):
        peer = cpu_seconds(
            partial(jpeg_2000_trip, picture, irreversible=True, quality_layers=[ratio])
        )
        largest = designs[-1]
        for name, source in (("cdf97", "cdf97"), (f"{largest.adders} adders", largest)):
            seconds = cpu_seconds(partial(lossy_trip, picture, source, ratio))
            print(f"| {name} at {ratio}:1 | {seconds:.2f} | {seconds / peer:.0f} |")
    seconds = cpu_seconds(partial(lossless_trip, picture, designs[0]))
    peer = cpu_seconds(partial(jpeg_2000_trip, picture))
    print(f"| cdf53, lossless | {seconds:.2f} | {seconds / peer:.0f} |")

    large = open_picture(np.tile(pywt.data.camera(), (4, 4)))
    start = time.process_time()
    lossy_trip(large, "cdf97", 32)
    print(f"| cdf97 at 32:1, 2048×2048 | {time.process_time() - start:.2f} | |")
    tracemalloc.start()
    lossy_trip(large, "cdf97", 2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"\nPeak memory: {peak / large.pixels.size:.0f} bytes a sample")


if __name__ == "__main__":
    given = open_picture(sys.argv[1] if len(sys.argv) > 1 else pywt.data.camera())
    reduced = networks()
    print(f"{given.name}: {given}\n")
    print_table(coding.compare(given, [*REAL, *reduced]))
    print("With no guard bits:\n")
    print_table(coding.compare(given, reduced, 8, guard_bits=0, lossless=False, baselines=False))
    for photograph in ("camera", "ascent", "aero"):
        print(f"PyWavelets' {photograph}:\n")
        pixels = getattr(pywt.data, photograph)()
        print_table(coding.compare(pixels, ["cdf97", "dct8", "pu8x24v1"], lossless=False))
    speed(given, reduced)
