"""Packet trees beside PyWavelets, the shift-invariant search, and phase shifting."""

import tracemalloc
from collections import deque
from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from itertools import product

import numpy as np
import pywt

from benchmarks import published
from benchmarks.measuring import Job, least_seconds, peak_bytes, scratch
from benchmarks.tables import Row, scientific, table
from examples import phase_shifter_core
from fbhw.packets import all_phases, best_basis, decompose, denoise
from fbhw.packets.stage import open_stage

TREES = (
    ((256,), "db4", 1),
    ((256,), "db4", 2),
    ((256,), "db4", 3),
    ((1024,), "db4", 6),
    ((4096,), "db4", 6),
    ((65536,), "db4", 1),
    ((65536,), "db4", 2),
    ((65536,), "haar", 3),
    ((65536,), "db4", 4),
    ((65536,), "db4", 8),
    ((65536,), "db4", 12),
    ((1 << 20,), "db4", 8),
    ((1 << 20,), "db10", 4),
    ((512, 512), "db4", 4),
)


def _noise(*shape: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal(shape)


def trees() -> Iterator[str]:
    yield table(_tree_row(*case) for case in TREES)
    yield f"Run with PyWavelets {version('PyWavelets')}."


def _tree_row(shape: tuple[int, ...], wavelet: str, levels: int) -> Row:
    samples = _noise(*shape)
    peer = pywt.WaveletPacket if samples.ndim == 1 else pywt.WaveletPacket2D
    ours, theirs = least_seconds(
        lambda: decompose(samples, wavelet, levels, axes=tuple(range(samples.ndim))),
        lambda: peer(samples, wavelet, "periodization", levels).get_level(levels),
        repeats=15,
    )
    return {
        "samples": "×".join(f"{length:,}" for length in shape),
        "bank": f"`{wavelet}`",
        "levels": levels,
        "fbhw, ms": f"{ours * 1e3:.2f}",
        "PyWavelets, ms": f"{theirs * 1e3:.2f}",
        "speed-up": f"{theirs / ours:.2f}",
    }


def searches() -> Iterator[str]:
    signal, image = _noise(65536).cumsum(), pywt.data.camera()
    jobs: dict[str, Job] = {
        f"best basis, 65,536 samples, `db4`, 8 levels, depth {depth}": partial(
            best_basis, signal, "db4", 8, depth=depth
        )
        for depth in (0, 1, 2, 4, 8)
    }
    jobs["best basis, 512×512, `db4`, 4 levels, depth 2"] = partial(
        best_basis, image, "db4", 4, depth=2, axes=(0, 1)
    )
    jobs["denoising, 1,048,576 samples, `sym8`, 5 levels"] = partial(denoise, _noise(1 << 20))
    jobs["denoising, 512×512, `sym8`, 5 levels"] = partial(denoise, image, axes=(0, 1))
    yield table(
        {
            "job": title,
            "seconds": f"{least_seconds(job, repeats=3)[0]:.3f}",
            "peak MB": round(peak_bytes(job) / 1e6),
        }
        for title, job in jobs.items()
    )


def phases() -> Iterator[str]:
    yield table(_phase_row(*case) for case in product((4096, 65536, 1 << 20), range(1, 5)))


def _phase_row(length: int, levels: int) -> Row:
    signal = _noise(length)

    def by_shifting(from_first_phase: bool = False) -> None:
        every_phase = all_phases(decompose(signal, "cdf97", levels))
        if from_first_phase:
            tracemalloc.reset_peak()
        deque(every_phase, maxlen=0)

    def by_multirate() -> None:
        """Every node is split at both shifts, a level at a time, with no checks of arguments."""
        stage, nodes = open_stage("cdf97"), signal[None]
        for _ in range(levels):
            children = stage.split_at_each(nodes, (0,), [(0,), (1,)])
            nodes = children.reshape(-1, children.shape[-1])

    def peak(job: Job) -> str:
        return f"{peak_bytes(job) / signal.nbytes:.1f} N"

    shifting, multirate = least_seconds(by_shifting, by_multirate, repeats=5)
    saving = published.PHASE_SHIFTING_SAVING.get((length, levels))
    return {
        "samples": length,
        "levels": levels,
        "shifting, ms": f"{shifting * 1e3:.2f}",
        "multirate, ms": f"{multirate * 1e3:.2f}",
        "speed-up": f"{multirate / shifting:.2f}",
        "the paper's": None if saving is None else f"{100 / (100 - saving):.2f}",
        "iterator, peak": peak(partial(by_shifting, from_first_phase=True)),
        "with the first transform": peak(by_shifting),
        "multirate, peak": peak(by_multirate),
    }


def shifter_core() -> Iterator[str]:
    with scratch() as folder:
        design, tests = phase_shifter_core.build(folder)
        heartbeat = phase_shifter_core.heartbeat_error(folder)
    row = {
        "adders": design.adders,
        "MSE for white input": scientific(design.mse, 2),
        "bench tests passed": tests,
        "SNR on the heartbeat, dB": f"{heartbeat.snr_db:.1f}",
    }
    yield table([row])
