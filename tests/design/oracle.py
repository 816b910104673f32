"""Properties of filters from their definitions, sharing no code with fbhw."""

import numpy as np
from scipy.integrate import simpson
from scipy.linalg import toeplitz
from scipy.signal import upfirdn


def coding_gain(bank, rho=0.95):
    covariance = toeplitz(rho ** np.arange(bank.analysis.shape[1]))
    pairs = zip(bank.analysis, bank.synthesis, strict=True)
    return -10 * np.mean([np.log10((h @ covariance @ h) * (f @ f)) for h, f in pairs])


def stopband_energy(filters):
    """With filter i in band i, so filters out of frequency order score badly."""
    total = 0
    for band, taps in enumerate(filters):
        for low, high in (0, band - 0.75), (band + 1.75, len(filters)):
            if low < high:
                omega = np.linspace(low, high, 2001) * np.pi / len(filters)
                power = np.abs(np.polyval(taps, np.exp(1j * omega))) ** 2
                total += simpson(power, x=omega) / (taps @ taps)
    return total


def round_trip_error(bank):
    """Of a random signal through filters, decimators, expanders and filters."""
    channels, length = bank.analysis.shape
    signal = np.random.default_rng(0).normal(size=4 * length)
    bands = [np.convolve(signal, taps)[channels - 1 :: channels] for taps in bank.analysis]
    pairs = zip(bank.synthesis, bands, strict=True)
    output = sum(upfirdn(taps, band, up=channels) for taps, band in pairs)
    return np.abs(output[length - channels :][: len(signal)] - signal).max()


def regularity(lowpass, channels):
    """The zeros at each aliasing frequency, counted up to two."""
    times = np.arange(len(lowpass))
    waves = np.exp(2j * np.pi * np.outer(np.arange(1, channels), times) / channels)
    moments = [np.abs(waves @ (lowpass * times**power)).max() for power in (0, 1)]
    return int(np.cumprod(np.array(moments) < 1e-11 * np.abs(lowpass).sum()).sum())


def asymmetry(filters):
    """How far the worst filter is from being even or odd."""
    even, odd = (np.abs(filters + sign * filters[:, ::-1]).max(axis=1) for sign in (-1, 1))
    return (np.minimum(even, odd) / np.abs(filters).max(axis=1)).max()


def mdct_basis(window, channels):
    """The defining formula of the MDCT and its extensions: one row an output, oldest tap first."""
    k, n = np.ogrid[:channels, : len(window)]
    cosines = np.cos(np.pi / channels * (n + 0.5 + channels / 2) * (k + 0.5))
    return np.sqrt(2 / channels) * np.asarray(window) * cosines


def mdct(signal, window, channels):
    """Of each whole frame, one a row. Frames are M samples apart."""
    frames = np.lib.stride_tricks.sliding_window_view(signal, len(window))[::channels]
    return frames @ mdct_basis(window, channels).T


def vorbis_window(channels):
    sine = np.sin((np.arange(2 * channels) + 0.5) * np.pi / (2 * channels))
    return np.sin(np.pi / 2 * sine**2)


def elt_window(channels):
    """A closed form of 4M taps that reconstructs."""
    return np.sqrt(0.125) - np.cos((np.arange(4 * channels) + 0.5) * np.pi / (2 * channels)) / 2
