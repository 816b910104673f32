"""Packets straight from their definition, sharing no code with fbhw.packets."""

from functools import cache
from itertools import product

import numpy as np
import pywt

import fbhw


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def transient(length, seed=0):
    """Two bursts and a click in a little noise, so that the best tree is uneven."""
    time = np.arange(length) / length
    bursts = (
        np.exp(-((12 * (time - at)) ** 2)) * np.cos(rate * length * time)
        for at, rate in ((0.3, 0.5), (0.6, 2.4))
    )
    return sum(bursts) + 2 * np.eye(1, length, 7 * length // 8)[0] + 0.05 * noise(length, seed=seed)


@cache
def _design(name, adders):
    """Only db4 has to be accurate. One structure is quicker than all, and the descent more so."""
    settings = {"structure": "euclid"} if name == "db4" else {"search": "qcd"}
    return fbhw.search(name, adders=adders, **settings)


@cache
def network(name, adders=None, **words):
    return _design(name, adders).network(fbhw.WordFormat(**words))


def one_level(signal, kernels):
    """Each channel's circular convolution, centred on its beat and decimated."""
    channels, taps = kernels.shape
    newest = np.arange(0, len(signal), channels) + channels - 1 + (taps - channels) // 2
    windows = signal[(newest[:, None] - np.arange(taps)) % len(signal)]
    return list(np.einsum("ck,nk...->cn...", kernels, windows))


def packets(signal, kernels, levels):
    """The bands of a level in natural order, along the signal's first axis."""
    bands = [signal]
    for _ in range(levels):
        bands = [child for band in bands for child in one_level(band, kernels)]
    return np.array(bands)


def pywt_children(values, wavelet, shift):
    axes = tuple(range(values.ndim))
    bands = pywt.dwtn(np.roll(values, np.negative(shift), axes), wavelet, "periodization")
    return [bands[key] for key in sorted(bands)]


def entropy(signal):
    def cost(values):
        shares = values[values != 0] ** 2 / (signal**2).sum()
        return -(shares * np.log(shares)).sum()

    return cost


def every_cost(values, children, levels, cost, shifts):
    """The cost of every basis of the library, one by one."""
    costs = [cost(values)]
    for shift in shifts if levels else ():
        below = (every_cost(c, children, levels - 1, cost, shifts) for c in children(values, shift))
        costs += map(sum, product(*below))
    return costs


def look_ahead_cost(values, wavelet, levels, depth, cost):
    """Equations (11) and (21) to (23) of the paper, as a plain recursion."""

    def best(node, left):
        splits = (pywt_children(node, wavelet, (shift,)) for shift in (0, 1) if left)
        return min([cost(node), *(sum(best(child, left - 1) for child in pair) for pair in splits)])

    if not levels:
        return cost(values)
    pairs = [pywt_children(values, wavelet, (shift,)) for shift in (0, 1)]
    pair = min(pairs, key=lambda pair: sum(best(child, min(depth, levels) - 1) for child in pair))
    below = sum(look_ahead_cost(child, wavelet, levels - 1, depth, cost) for child in pair)
    return min(cost(values), below)
