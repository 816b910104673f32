"""Times and memory: the commands on their own, and the model beside SciPy and PyWavelets."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pywt
from scipy.fft import dctn

import fbhw
from fbhw.budget.front import Front


def best_time(job: Callable[[], object], repeats: int = 7) -> float:
    return min(timeit.repeat(job, number=1, repeat=repeats))


def command(arguments: str) -> None:
    """The second of two runs, so that caches are warm."""
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(2):
            start = time.perf_counter()
            words = [sys.executable, "-m", "fbhw", *arguments.split()]
            process = subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            if status:
                sys.exit(f"fbhw {arguments} failed")
    print(f"| `fbhw {arguments}` | {seconds:.2f} | {usage.ru_maxrss / 1024:.0f} |")


def commands() -> None:
    print("| job | seconds | peak MB |\n| --- | --- | --- |")
    command("--help")
    command("build bindct --adders 36 --search qcd -o out")
    command("build dct8 --adders 36 -o out")
    command("sweep dct8 --adders 18:60 -o out")
    command("build dct32 --adders 300 --no-sim -o out")
    command("build dct32 --adders 300 -o out")
    command("build dct32 --orthonormal --adders 350 --no-sim -o out")
    command("build dct64 --adders 700 --no-sim -o out")
    source, options = fbhw.open_source("bindct"), fbhw.SearchOptions(search="qcd")
    seconds = best_time(lambda: [c.design.mse for c in Front(source, options, 1000).candidates])
    print(f"| the descent over every budget of the BinDCT | {seconds:.2f} | |\n")


def photograph(height: int, width: int) -> np.ndarray:
    pixels = (pywt.data.camera().astype(np.int16) - 128).astype(np.int8)
    return np.tile(pixels, (height // 512, width // 512))


def models() -> None:
    image = photograph(2048, 2048)
    dct = fbhw.search("bindct", adders=36, search="qcd").network()
    wavelet = fbhw.search("cdf53").network()
    print("| 2048×2048 | fbhw, ms | peer | peer, ms | ratio |\n| --- | --- | --- | --- | --- |")
    for kind in (np.float64, np.float32):
        floats = image.astype(kind)
        blocks = floats.reshape(256, 8, 256, 8).transpose(0, 2, 1, 3).copy()
        for title, network, peer, job in (
            ("8×8 BinDCT", dct, "scipy.fft.dctn", partial(dctn, blocks, axes=(2, 3), norm="ortho")),
            ("5/3, one level", wavelet, "pywt.dwt2", partial(pywt.dwt2, floats, "bior2.2")),
        ):
            model = partial(fbhw.analyse, network, image, axes=(0, 1))
            # In turns, so that both meet the same load.
            ours, theirs = np.min([(best_time(model, 3), best_time(job, 3)) for _ in range(7)], 0)
            cells = f"{ours * 1e3:.1f} | `{peer}`, {kind.__name__} | {theirs * 1e3:.1f}"
            print(f"| {title} | {cells} | {theirs / ours:.1f} |")

    print("\n| 5/3 on | ns a pixel | peak bytes a pixel |\n| --- | --- | --- |")
    for shape in ((2048, 2048), (4096, 4096), (5120, 8192)):
        image = photograph(*shape)
        seconds = best_time(partial(fbhw.analyse, wavelet, image, axes=(0, 1)))
        tracemalloc.start()
        fbhw.analyse(wavelet, image, axes=(0, 1))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        each = f"{seconds / image.size * 1e9:.1f} | {peak / image.size:.1f}"
        print(f"| {shape[0]}×{shape[1]} | {each} |")


if __name__ == "__main__":
    commands()
    models()
