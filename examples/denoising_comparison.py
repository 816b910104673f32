"""Orthogonal wavelets against nearly orthogonal linear-phase ones, all of 18 taps.

python examples/denoising_comparison.py [TRIALS]

This repeats section 4 of Saramäki and Egiazarian, "Discrete-Time Linear-Phase Nearly Orthogonal
Wavelet Banks". The paper gives no thresholds, blur or noise level, so those below are ours, and it
is the order of the banks that can be compared. Deconvolution is translation-invariant here, which
the paper doesn't say of its own. Its RMSE is the error's norm, not divided by √N: unit noise on 512
samples is printed as 23.06.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pywt.data

from fbhw.design import nearly_orthogonal
from fbhw.packets import Denoised, best_basis, denoise, distance

TRIALS = 400

ORTHOGONAL = {"D9": "db9", "S9": "sym9", "C3": "coif3"}
NEARLY_ORTHOGONAL = {"P18-7": nearly_orthogonal(7, 5), "P18-9": nearly_orthogonal(9, 4)}
BANKS = ORTHOGONAL | NEARLY_ORTHOGONAL

PUBLISHED_DENOISING = {"S9": 9.39, "C3": 9.91, "P18-7": 8.85}
PUBLISHED_DECONVOLUTION = {
    "Bumps": {"D9": 7.156, "S9": 6.618, "C3": 6.623, "P18-7": 6.275, "P18-9": 6.262},
    "Doppler": {"D9": 1.509, "S9": 1.409, "C3": 1.528, "P18-7": 1.323, "P18-9": 1.305},
    "Cusp": {"D9": 1.379, "S9": 1.179, "C3": 1.216, "P18-7": 1.095, "P18-9": 1.125},
}

# The blur is y[n] = 0.8·y[n − 1] + 0.2·x[n], and the noise after it has this deviation.
POLE, BLURRED_NOISE = 0.8, 0.04


def clean_signal(name: str, length: int) -> np.ndarray:
    if name == "Cusp":
        return np.sqrt(np.abs(np.arange(1, length + 1) / length - 0.37))
    return pywt.data.demo_signal(name, length)


@dataclass(frozen=True)
class Contest:
    """Each bank's error norm in every trial, and its mean absolute error over all."""

    title: str
    norms: dict[str, np.ndarray]
    mean_errors: dict[str, float]
    published: dict[str, float]

    @property
    def rival(self) -> str:
        return min(ORTHOGONAL, key=lambda name: self.norms[name].mean())

    @property
    def proposed(self) -> str:
        return min(NEARLY_ORTHOGONAL, key=lambda name: self.norms[name].mean())

    @property
    def gain_percent(self) -> float:
        return self._gains.mean()

    @property
    def doubt_percent(self) -> float:
        """Two standard errors of the gain."""
        return 2 * self._gains.std(ddof=1) / np.sqrt(len(self._gains))

    @property
    def verdict(self) -> str:
        if abs(self.gain_percent) <= self.doubt_percent:
            return "is too close to call"
        return "agrees" if self.gain_percent > 0 else "disagrees"

    @property
    def _gains(self) -> np.ndarray:
        rival = self.norms[self.rival]
        return 100 * (rival - self.norms[self.proposed]) / rival.mean()


def compare(
    title: str,
    clean: np.ndarray,
    observed: np.ndarray,
    restore: Callable[..., Denoised],
    published: dict[str, float],
) -> Contest:
    """`observed` has one trial a row, and every bank meets the same ones."""
    errors = {name: restore(observed, bank).samples - clean for name, bank in BANKS.items()}
    norms = {name: np.linalg.norm(error, axis=1) for name, error in errors.items()}
    mean_errors = {name: np.abs(error).mean() for name, error in errors.items()}
    return Contest(title, norms, mean_errors, published)


def contests(trials: int) -> Iterator[Contest]:
    random = np.random.default_rng(0)
    doppler = clean_signal("Doppler", 512)
    doppler *= 7 / doppler.std()
    noisy = doppler + random.standard_normal((trials, 512))
    restore = partial(denoise, levels=5, sigma=1)
    yield compare("Denoising Doppler", doppler, noisy, restore, PUBLISHED_DENOISING)

    taps = (1 - POLE) * POLE ** np.arange(2048)
    restore = partial(denoise, levels=6, sigma=BLURRED_NOISE, blur=taps, causal=True, damping=0)
    for name, published in PUBLISHED_DECONVOLUTION.items():
        clean = clean_signal(name, 2048)
        blurred = np.fft.irfft(np.fft.rfft(clean) * np.fft.rfft(taps))
        noisy = blurred + BLURRED_NOISE * random.standard_normal((trials, 2048))
        yield compare(f"Deconvolving {name}", clean, noisy, restore, published)


def compaction() -> dict[str, tuple[float, float]]:
    """PSNR in dB from the largest 7% of a photograph's best basis: ordinary, shift-invariant."""
    image = pywt.data.camera().reshape(256, 2, 256, 2).mean(axis=(1, 3))

    def psnr(name: str, depth: int) -> float:
        basis = best_basis(image, BANKS[name], 4, depth=depth, axes=(0, 1))
        return 20 * np.log10(255 / distance(basis.keep_largest(0.07).reconstruct(), image).rmse)

    return {name: (psnr(name, 0), psnr(name, 1)) for name in ("S9", "P18-7")}


def main(trials: int) -> None:
    for contest in contests(trials):
        print(f"\n{contest.title}\n  bank   RMSE     MAE      published RMSE")
        for name in BANKS:
            cells = f"{contest.norms[name].mean():<8.4g} {contest.mean_errors[name]:<8.3g}"
            print(f"  {name:<6} {cells} {contest.published.get(name, '')}".rstrip())
        gain = f"{contest.gain_percent:.1f}% ± {contest.doubt_percent:.1f}"
        print(f"  {contest.proposed} gains {gain} on {contest.rival}, which {contest.verdict}.")

    print("\nThe largest 7% of a 256×256 photograph's best basis, PSNR in dB")
    print("  bank   ordinary  shift-invariant")
    for name, (ordinary, invariant) in compaction().items():
        print(f"  {name:<6} {ordinary:<9.2f} {invariant:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("trials", nargs="?", type=int, default=TRIALS, help="2 or more")
    main(max(parser.parse_args().trials, 2))
