"""Packet trees beside PyWavelets, the shift-invariant search, and phase shifting as in Table II."""

import time
import tracemalloc
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np
import pywt

from fbhw.packets import all_phases, best_basis, decompose, denoise
from fbhw.packets.stage import open_stage

Job = Callable[[], object]


def noise(*shape: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal(shape)


def milliseconds(*jobs: Job, repeats: int = 15) -> np.ndarray:
    """Each job's least CPU time. They take turns, so that all meet the same load."""

    def once(job: Job) -> float:
        start = time.process_time()
        job()
        return 1e3 * (time.process_time() - start)

    return np.min([[once(job) for job in jobs] for _ in range(repeats)], axis=0)


def peak_bytes(job: Job) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def pywt_tree(samples: np.ndarray, wavelet: str, levels: int) -> object:
    kind = pywt.WaveletPacket if samples.ndim == 1 else pywt.WaveletPacket2D
    return kind(samples, wavelet, "periodization", levels).get_level(levels)


def trees() -> None:
    print("| samples | bank | levels | fbhw, ms | PyWavelets, ms | ratio |" + "\n|" + " --- |" * 6)
    for shape, wavelet, levels in (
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
    ):
        samples, axes = noise(*shape), tuple(range(len(shape)))
        ours, theirs = milliseconds(
            partial(decompose, samples, wavelet, levels, axes=axes),
            partial(pywt_tree, samples, wavelet, levels),
        )
        size = "×".join(f"{length:,}" for length in shape)
        print(
            f"| {size} | {wavelet} | {levels} | {ours:.2f} | {theirs:.2f} | {theirs / ours:.1f} |"
        )


def searches() -> None:
    print("\n| job | seconds | peak MB |\n| --- | --- | --- |")
    signal, image = noise(65536).cumsum(), pywt.data.camera()
    jobs = {
        f"best basis, 65,536 samples, db4, 8 levels, depth {depth}": partial(
            best_basis, signal, "db4", 8, depth=depth
        )
        for depth in (0, 1, 2, 4, 8)
    }
    jobs["best basis, 512×512, db4, 4 levels, depth 2"] = partial(
        best_basis, image, "db4", 4, depth=2, axes=(0, 1)
    )
    jobs["denoising, 1,048,576 samples, sym8, 5 levels"] = partial(denoise, noise(1 << 20))
    jobs["denoising, 512×512, sym8, 5 levels"] = partial(denoise, image, axes=(0, 1))
    for title, job in jobs.items():
        (least,) = milliseconds(job, repeats=3)
        print(f"| {title} | {least / 1e3:.3f} | {peak_bytes(job) / 1e6:.0f} |")


def by_phase_shifting(signal: np.ndarray, levels: int) -> None:
    deque(all_phases(decompose(signal, "cdf97", levels)), maxlen=0)


def by_multirate(signal: np.ndarray, levels: int) -> None:
    """The paper's conventional method: every node is split at both shifts, a level at a time."""
    stage, nodes = open_stage("cdf97"), signal[None]
    for _ in range(levels):
        children = stage.split_at_each(nodes, (0,), [(0,), (1,)])
        nodes = children.reshape(-1, children.shape[-1])


def iterator_peak_bytes(signal: np.ndarray, levels: int) -> int:
    """From the first phase on, which is counted."""
    tracemalloc.start()
    every_phase = all_phases(decompose(signal, "cdf97", levels))
    tracemalloc.reset_peak()
    deque(every_phase, maxlen=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def phases() -> None:
    heading = (
        "| samples | level | shifting, ms | multirate, ms | "
        "iterator, peak | with the first transform | multirate, peak |"
    )
    print(f"\n{heading}\n|" + " --- |" * 7)
    for length in 4096, 65536, 1 << 20:
        signal = noise(length)
        for levels in range(1, 5):
            jobs = [partial(job, signal, levels) for job in (by_phase_shifting, by_multirate)]
            times = " | ".join(f"{ms:.2f}" for ms in milliseconds(*jobs, repeats=5))
            sizes = iterator_peak_bytes(signal, levels), *map(peak_bytes, jobs)
            peaks = " | ".join(f"{size / signal.nbytes:.1f} N" for size in sizes)
            print(f"| {length:,} | {levels} | {times} | {peaks} |")


if __name__ == "__main__":
    trees()
    searches()
    phases()
