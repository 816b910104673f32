"""Banks built from their definitions, and a sample-by-sample run of a scheme."""

import numpy as np
from scipy.fft import dct
from scipy.linalg import block_diag

from fbhw.banks.laurent import LaurentMatrix
from fbhw.lifting.scheme import Lift


def dct_matrix(size):
    return dct(np.eye(size), norm="ortho", axis=0)


def random_orthogonal(rng, size):
    return np.linalg.qr(rng.normal(size=(size, size)))[0]


def delaying(projector):
    return LaurentMatrix(np.array([np.eye(len(projector)) - projector, projector]))


def random_paraunitary(rng, size, blocks, rank=1, first=None):
    matrix = LaurentMatrix.constant(random_orthogonal(rng, size) if first is None else first)
    for _ in range(blocks):
        basis = random_orthogonal(rng, size)[:, :rank]
        matrix = delaying(basis @ basis.T) @ matrix
    return matrix


def random_biorthogonal(rng, size, blocks, first=None):
    matrix = LaurentMatrix.constant(random_orthogonal(rng, size) if first is None else first)
    for _ in range(blocks):
        u = rng.normal(size=size)
        v = u + 0.3 * np.linalg.norm(u) * rng.uniform(-1, 1, size) / np.sqrt(size)
        matrix = delaying(np.outer(u, v) / (u @ v)) @ matrix
    return matrix


def random_lifts(rng, size, steps):
    identity = matrix = LaurentMatrix.identity(size)
    for _ in range(steps):
        target, source = rng.choice(size, 2, replace=False)
        terms = np.zeros((rng.integers(1, 4), size, size))
        terms[:, target, source] = rng.uniform(-1, 1, len(terms))
        matrix = ((identity + LaurentMatrix(terms, int(rng.integers(-1, 1)))) @ matrix).trimmed()
    return matrix


def random_lapped(rng, size, stages):
    """A generalised lapped orthogonal transform on the DCT."""
    half = np.eye(size // 2)
    matrix = LaurentMatrix.constant(np.vstack([dct_matrix(size)[::2], dct_matrix(size)[1::2]]))
    for _ in range(stages):
        mixer = LaurentMatrix.constant(block_diag(half, random_orthogonal(rng, size // 2)))
        matrix = mixer @ delaying(np.block([[half, -half], [-half, half]]) / 2) @ matrix
    return matrix


def run_periodic(scheme, signal):
    """A scheme of lifts on a periodic signal, without the project's own interpreter."""
    channels = list(np.reshape(signal, (-1, scheme.channels)).T)
    for step in scheme.steps:
        assert isinstance(step, Lift)
        for term in step.terms:
            value = float(scheme.multipliers.get(term.multiplier, term.multiplier))
            total = sum(tap.sign * np.roll(channels[tap.channel], tap.delay) for tap in term.taps)
            channels[step.target] = channels[step.target] + value * total
    return [scale * channel for scale, channel in zip(scheme.scale, channels, strict=True)]
