"""How the time and memory of each main job grow when it is ten times the usual size."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pywt.data
from PIL import Image
from scipy.fft import dct
from scipy.io import wavfile
from scipy.signal import firwin

from benchmarks.measuring import Cost, run_command, scratch, warm_caches
from benchmarks.tables import Row, table

FACTOR = 10
SMALLEST_BUILD = "build cdf53 --no-sim"

Maker = Callable[[Path, int], object]


@dataclass(frozen=True)
class Case:
    """`command` has `{n}` for the size. Each of `inputs` writes a file for it, given the size."""

    unit: str
    usual: int
    command: str
    inputs: tuple[Maker, ...] = ()


def _walk(length: int) -> np.ndarray:
    """A random walk that fills 16 bits."""
    walk = np.random.default_rng(0).standard_normal(length).cumsum()
    return np.rint(walk * 32767 / np.abs(walk).max()).astype(np.int16)


def _recording(folder: Path, samples: int) -> None:
    wavfile.write(folder / "in.wav", 48_000, _walk(samples))


def _long_recording(folder: Path, _: int) -> None:
    _recording(folder, 1 << 21)


def _text(folder: Path, lines: int) -> None:
    np.savetxt(folder / "in.csv", _walk(lines), fmt="%d")


def _photograph(folder: Path, pixels: int) -> None:
    side, camera = math.isqrt(pixels), pywt.data.camera()
    tiled = np.pad(camera, (0, max(side - len(camera), 0)), "symmetric")
    Image.fromarray(tiled[:side, :side]).save(folder / "in.png")


def _dct_matrix(folder: Path, points: int) -> None:
    np.save(folder / "dct.npy", dct(np.eye(points), norm="ortho", axis=0))


def _daubechies(folder: Path, taps: int) -> None:
    np.save(folder / "db.npy", pywt.Wavelet(f"db{taps // 2}").filter_bank[:2])


def _lowpass(folder: Path, taps: int) -> None:
    np.save(folder / "fir.npy", firwin(taps, 0.3))


def _wavelet_bundle(folder: Path, _: int) -> None:
    run_command("build cdf53 --input-bits 16 --no-sim -o cdf53", folder)


def _dct_bundle(folder: Path, _: int) -> None:
    run_command("build bindct --adders 36 --search qcd --no-sim -o bindct", folder)


CASES = (
    Case("adders", 100, "build dct16 --adders {n} --no-sim"),
    Case("adders in a sweep", 40, "sweep dct8 --adders 1:{n}"),
    Case("channels", 4, "build dct.npy --mse 1e-4 --search qcd --no-sim", (_dct_matrix,)),
    Case("taps", 6, "build db.npy --mse 1e-5 --no-sim", (_daubechies,)),
    Case("taps", 31, "build fir.npy --mse 1e-7 --no-sim", (_lowpass,)),
    Case("taps", 24, "design paraunitary --channels 8 --length {n} --starts 1"),
    Case("bits", 3, "build dct8 --adders 36 --input-bits {n} --guard-bits {n}"),
    Case("levels", 2, "run cdf53 in.wav --levels {n}", (_wavelet_bundle, _long_recording)),
    Case("samples", 2_880_000, "run cdf53 in.wav --levels 5", (_wavelet_bundle, _recording)),
    Case("samples", 65_536, "packets in.wav --bank db4 --levels 6 --depth 2", (_recording,)),
    Case("samples", 480_000, "denoise in.wav", (_recording,)),
    Case("pixels", 2_073_600, "run cdf53 in.png --levels 5", (_wavelet_bundle, _photograph)),
    Case("pixels", 262_144, "compress in.png cdf97 --ratio 16", (_photograph,)),
    Case("lines of text", 480_000, "run cdf53 in.csv", (_wavelet_bundle, _text)),
    Case("vectors", 1_000_000, "sim bindct --vectors {n}", (_dct_bundle,)),
    Case("pixels a line", 1920, "build cdf53 --dims 2 --levels 3 --size {n}x1080"),
)

# The output option of each command that needs one, which the table leaves out.
_OUTPUTS = {
    "design": "-o out.json",
    "build": "-o out",
    "sweep": "-o out",
    "run": "-o out.npy",
    "denoise": "-o out.npy",
}


def ten_times() -> Iterator[str]:
    warm_caches()
    least = _cost(Case("", 0, SMALLEST_BUILD), 0)
    baseline = {
        "command": f"`{SMALLEST_BUILD}`",
        "N": None,
        "seconds": f"{least.seconds:.1f}",
        "at 10 N": None,
        "time ratio": None,
        "peak MB": round(least.megabytes),
    }
    yield table([baseline, *map(_row, CASES)])


def _cost(case: Case, size: int) -> Cost:
    with scratch() as folder:
        for make in case.inputs:
            make(folder, size)
        output = _OUTPUTS.get(case.command.split()[0], "")
        return run_command(f"{case.command.format(n=size)} {output}", folder)


def _row(case: Case) -> Row:
    usual, large = _cost(case, case.usual), _cost(case, FACTOR * case.usual)
    return {
        "command": f"`{case.command.format(n='N')}`",
        "N": f"{case.usual:,} {case.unit}",
        "seconds": f"{usual.seconds:.1f}",
        "at 10 N": f"{large.seconds:.1f}",
        "time ratio": f"{large.seconds / usual.seconds:.1f}",
        "peak MB": round(usual.megabytes),
        "MB at 10 N": round(large.megabytes),
        "memory ratio": f"{large.megabytes / usual.megabytes:.1f}",
    }
