"""Banks that are known by name: PyWavelets' discrete wavelets, and a few more.

Tables are those of Y.-J. Chen, "Wavelets and Multirate Filter Banks" (MIT, 2004).
"""

from collections.abc import Callable

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank, kernels_of
from fbhw.banks.cascade import Block, Cascade, Mix
from fbhw.banks.covariance import AR1
from fbhw.banks.modulated import modulated_bank, sine_window
from fbhw.banks.origin import BankOrigin
from fbhw.errors import InputError, suggestion

_MDCT_CHANNELS = {f"mdct{channels}": channels for channels in (8, 16, 32, 64)}


def bank_names() -> list[str]:
    import pywt

    return [*_BUILDERS, "lot8", *_MDCT_CHANNELS, *pywt.wavelist(kind="discrete")]


def named_bank(name: str) -> FilterBank:
    """The bank of that name, in any letter case.

    >>> (8 * named_bank("cdf53").analysis[0]).tolist()
    [0.0, -1.0, 2.0, 6.0, 2.0, -1.0]
    """
    key = name.lower()
    if key == "lot8":
        return FilterBank.from_origin(BankOrigin("lot", cascade=_lapped_orthogonal(8)), key)
    if channels := _MDCT_CHANNELS.get(key):
        return modulated_bank(sine_window(channels), channels, key)
    if key in _BUILDERS:
        return FilterBank.from_analysis(_BUILDERS[key](), key)
    if key not in (known := bank_names()):
        raise InputError(
            f"no bank is named {name!r}; {suggestion(name, known)}`fbhw list` shows all"
        )
    import pywt

    return FilterBank.from_wavelet(pywt.Wavelet(key))


def _cdf53() -> FloatArray:
    """With JPEG 2000's gains: 1 at DC in the lowpass, 2 at half the rate in the highpass."""
    return np.array([[0, -1, 2, 6, 2, -1], [0, -4, 8, -4, 0, 0]]) / 8


def _cdf97() -> FloatArray:
    """To full precision, with JPEG 2000's gains.

    In y = sin²(ω/2), each lowpass is (1 − y)² times a share of 1 + 4y + 10y² + 20y³: the seven
    taps take its real root and the nine its complex pair.
    """
    roots = sorted(np.roots([20, 10, 4, 1]), key=lambda root: abs(root.imag))
    one, y = np.array([0, 1, 0]), np.array([-1, 2, -1]) / 4
    flat = np.convolve(one - y, one - y)
    seven = np.convolve(flat, one - y / roots[0].real)
    nine = np.convolve(flat, np.convolve(one - y / roots[1], one - y / roots[2]).real)
    highpass = (seven + seven[::-1]) * [-1, 1, -1, 1, -1, 1, -1]
    return np.array([np.pad((nine + nine[::-1]) / 2, (1, 0)), np.pad(highpass, (1, 2))])


def _cmfb3() -> FloatArray:
    """The three-channel cosine-modulated bank on the prototype of Table 3.2."""
    half = [
        -0.1028004872325624,
        0.0,
        0.2041290690989870,
        0.4378825255433416,
        0.7071067811865476,
        0.8694954150524967,
    ]
    prototype = np.array(half + half[::-1])
    band, time = np.arange(3)[:, None], np.arange(12) - 5.5
    carrier = np.cos((2 * band + 1) * np.pi / 6 * time + (-1) ** band * np.pi / 4)
    carrier[np.abs(carrier) < 1e-14] = 0
    return np.sqrt(2 / 3) * prototype * carrier


def _pu4x8() -> FloatArray:
    """The one-regular paraunitary bank of Table 4.1 with s = +1, built by equation (4.40)."""

    def projection(*direction: float) -> FloatArray:
        return np.outer(direction, direction) / np.dot(direction, direction)

    identity = constant = np.eye(4)
    for normal in (1, -1, -1, -1), (0, 1, 337 / 2048, 7 / 64), (0, 0, 1, 489 / 512):
        constant = (identity - 2 * projection(*normal)) @ constant
    constant = np.diag([1, 1, 1, -1]) @ constant
    delayed = projection(1, -161 / 512, 15 / 128, 11 / 256)
    return np.hstack(list(Cascade((Mix(constant), Block(delayed))).polyphase().coefficients))


def _lapped_orthogonal(channels: int) -> Cascade:
    """The LOT of H. S. Malvar and D. H. Staelin, "The LOT: Transform Coding Without Blocking
    Effects" (1989), with the odd filters decorrelated for an AR(1) input.

    The even filters are left as the DCT gives them, so that none but the first passes DC.
    """
    dct = np.cos(np.outer(np.arange(channels), np.arange(channels) + 0.5) * np.pi / channels)
    dct /= np.linalg.norm(dct, axis=1, keepdims=True)
    differences = np.eye(channels)[::2] - np.eye(channels)[1::2]
    stages = Mix(dct), Block(differences.T @ differences / 2)
    odd = kernels_of(Cascade(stages).polyphase())[1::2]
    by_variance = np.linalg.eigh(odd @ AR1().matrix(2 * channels) @ odd.T)[1].T[::-1]
    last = np.eye(channels)
    last[1::2, 1::2] = by_variance * np.sign(by_variance.diagonal())[:, None]
    return Cascade((*stages, Mix(last)))


_BUILDERS: dict[str, Callable[[], FloatArray]] = {
    "cdf53": _cdf53,
    "cdf97": _cdf97,
    "cmfb3": _cmfb3,
    "pu4x8": _pu4x8,
}
