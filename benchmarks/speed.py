"""Time and memory of the commands, of the model beside SciPy and PyWavelets, and of simulation."""

from collections.abc import Iterator
from functools import partial
from importlib.metadata import version

import numpy as np
import pywt
from scipy.fft import dctn

import fbhw
import fbhw_sim
from benchmarks.hardware import EIGHT_POINTS, VIDEO
from benchmarks.measuring import (
    bundle,
    least_seconds,
    peak_bytes,
    run_command,
    scratch,
    warm_caches,
)
from benchmarks.tables import Row, table

COMMANDS = (
    "--help",
    "build bindct --adders 36 --search qcd -o out",
    "build dct8 --adders 36 -o out",
    "sweep bindct --adders 18:60 --search qcd -o out",
    "sweep dct8 --adders 18:60 -o out",
    "build dct32 --adders 300 --no-sim -o out",
    "build dct32 --adders 300 -o out",
    "build dct32 --orthonormal --adders 350 --no-sim -o out",
    "build dct64 --adders 700 --no-sim -o out",
    "build pu8x24v1 --mse 1e-5 --no-sim -o out",
    "build coif17 --mse 1e-5 --no-sim -o out",
)
_LARGE_BLOCK = "dct8 --adders 48 --dims 2 --input-bits 9 --guard-bits 7"
VECTORS = 4_000_000


def commands() -> Iterator[str]:
    def row(arguments: str) -> Row:
        with scratch() as folder:
            cost = run_command(arguments, folder)
        return {
            "command": f"`fbhw {arguments}`",
            "seconds": f"{cost.seconds:.1f}",
            "peak MB": round(cost.megabytes),
        }

    warm_caches()
    yield table(map(row, COMMANDS))


def model() -> Iterator[str]:
    image = np.tile((pywt.data.camera().astype(np.int16) - 128).astype(np.int8), (4, 4))
    dct = fbhw.search("bindct", adders=36, search="qcd").network()
    wavelet = fbhw.search("cdf53").network()
    rows = []
    for kind in np.float64, np.float32:
        floats = image.astype(kind)
        blocks = floats.reshape(256, 8, 256, 8).transpose(0, 2, 1, 3).copy()
        for title, network, peer, job in (
            ("8×8 BinDCT", dct, "scipy.fft.dctn", partial(dctn, blocks, axes=(2, 3), norm="ortho")),
            ("5/3, one level", wavelet, "pywt.dwt2", partial(pywt.dwt2, floats, "bior2.2")),
        ):
            analyse = partial(fbhw.analyse, network, image, axes=(0, 1))
            ours, theirs = least_seconds(analyse, job, repeats=21)
            rows.append(
                {
                    "2048×2048": title,
                    "fbhw, ms": f"{ours * 1e3:.1f}",
                    "peak bytes a pixel": f"{peak_bytes(analyse) / image.size:.1f}",
                    "peer": f"`{peer}`, {kind.__name__}",
                    "peer, ms": f"{theirs * 1e3:.1f}",
                    "speed-up": f"{theirs / ours:.2f}",
                }
            )
    yield table(rows)
    yield f"Run with SciPy {version('scipy')} and PyWavelets {version('PyWavelets')}."


def simulation() -> Iterator[str]:
    def row(arguments: str) -> Row:
        with bundle(arguments) as (folder, _):
            outcome = fbhw_sim.check_vectors(folder, VECTORS)
        if outcome.failures:
            raise fbhw.VerificationError(f"{arguments} differs from its model: {outcome.failures}")
        rate = outcome.vectors / outcome.seconds
        return {"core": f"`{arguments}`", "million vectors a second": f"{rate / 1e6:.1f}"}

    yield table(map(row, (EIGHT_POINTS, VIDEO, _LARGE_BLOCK)))
