"""The accuracy test of IEEE Std 1180-1990 for an 8×8 inverse DCT, run on the Verilog."""

import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import product

import numpy as np

from fbhw.arrays import IntArray
from fbhw.errors import InputError
from fbhw.network.scaling import dequantiser
from fbhw_sim.compiled import verilated
from fbhw_sim.standalone.run import DEFAULT_TIMEOUT_S

_BLOCKS = 10_000
_RANGES = (-256, 255), (-5, 5), (-300, 300)


@dataclass(frozen=True)
class Errors:
    """Against the rounded exact inverse. A `pixel_` figure is that of the worst of the 64."""

    peak: float
    pixel_squared: float
    overall_squared: float
    pixel_mean: float
    overall_mean: float


LIMITS = Errors(1, 0.06, 0.02, 0.015, 0.0015)


@dataclass(frozen=True)
class Conformance:
    """The errors of an inverse DCT in the test of IEEE 1180.

    `runs` are named by their range of pixels. It conforms if there are no `failures`.
    """

    runs: dict[str, Errors]
    failures: tuple[str, ...]


def check_ieee1180(
    bundle: str | os.PathLike[str], *, timeout: float = DEFAULT_TIMEOUT_S
) -> Conformance:
    """Run the accuracy test of IEEE 1180 on the Verilog of a bundle's 8×8 inverse DCT.

    Coefficients are multiplied by the bundle's fixed-point scales, outside the core.
    """
    from scipy.fft import dct

    ideal = dct(np.eye(8), axis=0, norm="ortho")
    with verilated(bundle, timeout=timeout) as cores:
        image, network = cores.blueprint.image, cores.blueprint.network
        exact = np.array(cores.blueprint.record.exact)
        is_dct = exact.shape == (8, 8) and np.allclose(exact, ideal, atol=1e-3)
        if not (image and not image.jpeg and is_dct and network.words.input_range.low <= -256):
            raise InputError(
                "IEEE 1180 tests an 8×8 inverse DCT of 9-bit signed samples; "
                "build dct8 with --dims 2 --input-bits 9, and without --jpeg"
            )
        model = cores.blueprint.image_model
        table, word = dequantiser(model.scale(), 1.0, image.scale_bits), model.coefficient_range
        return conformance(
            lambda given: cores.inverse(np.clip(table.times(given), word.low, word.high))
        )


def conformance(inverse: Callable[[IntArray], IntArray]) -> Conformance:
    """Of any function from blocks of whole DCT coefficients to blocks of whole pixels."""
    from scipy.fft import dctn, idctn

    runs, failures = {}, []
    for (low, high), sign in product(_RANGES, (1, -1)):
        pixels = sign * random_blocks(low, high)
        coefficients = _rounded(dctn(pixels, axes=(1, 2), norm="ortho"), 2048)
        reference = _rounded(idctn(coefficients, axes=(1, 2), norm="ortho"), 256)
        error = np.clip(inverse(coefficients), -256, 255) - reference
        figures = (
            error,
            (error**2).mean(axis=0),
            (error**2).mean(),
            error.mean(axis=0),
            error.mean(),
        )
        name = f"{low} to {high}" + ", negated" * (sign < 0)
        runs[name] = errors = Errors(*(float(np.abs(figure).max()) for figure in figures))
        for figure in (field.name for field in fields(Errors)):
            if (value := getattr(errors, figure)) > (limit := getattr(LIMITS, figure)):
                failures.append(
                    f"the {figure.replace('_', ' ')} error for {name} is {value:.3g}, above IEEE "
                    f"1180's {limit:g}; build with more --adders or --guard-bits"
                )
    if inverse(np.zeros((1, 8, 8), np.int64)).any():
        failures.append("a block of zeros doesn't give zeros")
    return Conformance(runs, tuple(failures))


def random_blocks(low: int, high: int) -> IntArray:
    """From the standard's own generator: x ← 1103515245·x + 12345 in 32 bits, from x = 1."""
    powers = np.cumprod(np.full(_BLOCKS * 64, 1103515245, np.uint32), dtype=np.uint32)
    states = powers + np.uint32(12345) * (
        np.cumsum(powers, dtype=np.uint32) - powers + np.uint32(1)
    )
    shares = (states.astype(np.int64) & 0x7FFFFFFE) / 0x7FFFFFFF
    return ((shares * (high - low + 1)).astype(np.int64) + low).reshape(_BLOCKS, 8, 8)


def _rounded(values: np.ndarray, limit: int) -> IntArray:
    return np.clip(np.floor(values + 0.5), -limit, limit - 1).astype(np.int64)
