"""Orthogonal wavelets against nearly orthogonal linear-phase ones, all of 18 taps.

python examples/denoising_comparison.py [TRIALS]

This repeats section 4 of Saramäki and Egiazarian, "Discrete-Time Linear-Phase Nearly Orthogonal
Wavelet Banks". The paper gives no thresholds, blur or noise level, so those below are ours, and it
is the order of the banks that can be compared. Deconvolution is translation-invariant here, which
the paper doesn't say of its own. Its RMSE is the error's norm, not divided by √N: unit noise on 512
samples is printed as 23.06.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import pywt.data

from fbhw.design import nearly_orthogonal
from fbhw.packets import best_basis, denoise, distance
from fbhw.progress import tracked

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


def compare(
    title: str,
    clean: np.ndarray,
    observed: np.ndarray,
    restore: Callable,
    published: dict[str, float],
) -> None:
    """`observed` has one trial a row, and every bank meets the same ones."""
    print(f"\n{title}\n  bank   RMSE     MAE      published RMSE")
    norms = {}
    for name, bank in tracked(BANKS.items(), title):
        errors = restore(observed, bank).samples - clean
        norms[name] = np.linalg.norm(errors, axis=1)
        cells = f"{norms[name].mean():<8.4g} {np.abs(errors).mean():<8.3g}"
        print(f"  {name:<6} {cells} {published.get(name, '')}".rstrip())
    rival, proposed = (
        min(group, key=lambda name: norms[name].mean()) for group in (ORTHOGONAL, NEARLY_ORTHOGONAL)
    )
    gains = 100 * (norms[rival] - norms[proposed]) / norms[rival].mean()
    doubt = 2 * gains.std(ddof=1) / np.sqrt(len(gains))
    verdict = "agrees" if gains.mean() > doubt else "disagrees"
    verdict = verdict if abs(gains.mean()) > doubt else "is too close to call"
    print(f"  {proposed} gains {gains.mean():.1f}% ± {doubt:.1f} on {rival}, which {verdict}.")


def main(trials: int) -> None:
    random = np.random.default_rng(0)
    doppler = clean_signal("Doppler", 512)
    doppler *= 7 / doppler.std()
    noisy = doppler + random.standard_normal((trials, 512))
    restore = partial(denoise, levels=5, sigma=1)
    compare("Denoising Doppler", doppler, noisy, restore, PUBLISHED_DENOISING)

    taps = (1 - POLE) * POLE ** np.arange(2048)
    restore = partial(denoise, levels=6, sigma=BLURRED_NOISE, blur=taps, causal=True, damping=0)
    for name, published in PUBLISHED_DECONVOLUTION.items():
        clean = clean_signal(name, 2048)
        blurred = np.fft.irfft(np.fft.rfft(clean) * np.fft.rfft(taps))
        noisy = blurred + BLURRED_NOISE * random.standard_normal((trials, 2048))
        compare(f"Deconvolving {name}", clean, noisy, restore, published)

    print("\nThe largest 7% of a 256×256 photograph's best basis, PSNR in dB")
    print("  bank   ordinary  shift-invariant")
    image = pywt.data.camera().reshape(256, 2, 256, 2).mean(axis=(1, 3))
    for name in "S9", "P18-7":
        bases = (best_basis(image, BANKS[name], 4, depth=depth, axes=(0, 1)) for depth in (0, 1))
        errors = [distance(basis.keep_largest(0.07).reconstruct(), image).rmse for basis in bases]
        print("  {:<6} {:<9.2f} {:.2f}".format(name, *20 * np.log10(255 / np.array(errors))))


if __name__ == "__main__":
    main(max(int(sys.argv[1]), 2) if len(sys.argv) > 1 else 400)
