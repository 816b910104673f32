"""Millions of vectors, or a whole image, through the Verilog and the model."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.errors import InputError, VerificationError, require_whole
from fbhw.files.running import level_shift
from fbhw.files.signals import read_signal
from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.jpeg.standard import TABLES
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range
from fbhw.network.samples import as_integers, require_within
from fbhw.progress import tracked
from fbhw_sim.compiled import VerilatedCores, require_fit, verilated
from fbhw_sim.kinds.bands import filling_shape
from fbhw_sim.kinds.dispatch import FEEDS
from fbhw_sim.kinds.jpeg import random_tables
from fbhw_sim.standalone.run import DEFAULT_TIMEOUT_S
from fbhw_sim.stimuli import BATCH_WORDS
from rtl_gen.checks import as_path

MAX_VECTORS = 10**10


@dataclass(frozen=True)
class BulkOutcome:
    """The verdict of a bulk run: how many `tests` ran, and a line for each failure.

    `vectors` counts the beats of all runs, and `seconds` leaves out compiling and the model.
    """

    tests: int
    failures: tuple[str, ...]
    vectors: int
    clocks: int
    seconds: float


def check_vectors(
    bundle: str | os.PathLike[str], count: int, *, seed: int = 0, timeout: float = DEFAULT_TIMEOUT_S
) -> BulkOutcome:
    """Compare a bundle's Verilog with its model on random data.

    At least `count` beats go forwards and back, and as many of any words backwards.
    """
    require_whole(count, "the number of vectors")
    if not 1 <= count <= MAX_VECTORS:
        raise InputError(f"{count} vectors can't be run; use 1 to {MAX_VECTORS:,}")
    require_whole(seed, "the seed")
    if seed < 0:
        raise InputError(f"the seed is {seed}; give 0 or more")
    with verilated(bundle, timeout=timeout) as cores:
        return check_random(cores, count, seed)


def check_random(cores: VerilatedCores, count: int, seed: int = 0) -> BulkOutcome:
    chance = np.random.default_rng(seed)

    def checks() -> None:
        for shape in tracked(list(_batches(cores.blueprint, count)), "simulating"):
            _check_batch(cores, chance, shape)
        if has_bands:
            _check_joined(cores, chance)

    has_bands = bool(cores.facts["forward"].streams)
    return _outcome(cores, checks, 2 * len(cores.blueprint.network.graphs) - 1 + has_bands)


def _check_joined(cores: VerilatedCores, chance: np.random.Generator) -> None:
    """Enough of the widest frames to overfill the FIFOs that the report asks for."""
    blueprint, model = cores.blueprint, cores.blueprint.model
    width = blueprint.video_size[0] if blueprint.video_size else 0
    shape = filling_shape(blueprint, cores.facts, width, 4 * BATCH_WORDS // width)
    samples = _random(chance, [blueprint.network.words.input_range], shape)
    if not np.array_equal(cores.joined(samples), model.inverse(model.forward(samples))):
        raise VerificationError("forward and inverse: the joined cores differ from the model")


def check_image(
    bundle: str | os.PathLike[str],
    image: str | os.PathLike[str],
    *,
    timeout: float = DEFAULT_TIMEOUT_S,
) -> BulkOutcome:
    """Compare a bundle's Verilog with its model on an image, forwards and back.

    It goes one colour at a time, and a 1-D core takes each row as a frame. It is level-shifted as
    `fbhw run` does, and its edges are repeated to make whole blocks.
    """
    signal = read_signal(as_path(image, "the image"))
    pixels = as_integers(signal.samples, "sample")
    if signal.kind == "audio" or pixels.ndim not in (2, 3):
        raise InputError(f"{image} isn't an image; give a PNG, PGM or TIFF file, or a 2-D array")
    with verilated(bundle, timeout=timeout) as cores:
        network = cores.blueprint.network
        words = cores.model.words if isinstance(cores.model, JpegNetwork) else network.words
        offset = level_shift(words, signal.kind, signal.bits)
        require_within(pixels, [words.input_range], "sample", offset)
        planes = np.moveaxis(np.atleast_3d(pixels), 2, 0).astype(np.int64) - offset
        require_fit(cores.blueprint, *pixels.shape[:2])  # before padding, to quote the file's size
        if not network.forward_graph.lanes:
            rows, columns = (-length % network.channels for length in planes.shape[1:])
            padding = (0, 0), (0, rows if cores.blueprint.image else 0), (0, columns)
            planes = np.pad(planes, padding, "edge")
        return _outcome(cores, lambda: _there_and_back(cores, planes), len(network.graphs))


def _outcome(cores: VerilatedCores, checks: Callable[[], None], tests: int) -> BulkOutcome:
    failures: tuple[str, ...] = ()
    try:
        checks()
    except VerificationError as error:
        failures = (str(error),)
    return BulkOutcome(tests, failures, cores.beats, cores.clocks, cores.seconds)


def _check_batch(
    cores: VerilatedCores, chance: np.random.Generator, shape: tuple[int, ...]
) -> None:
    blueprint, network = cores.blueprint, cores.blueprint.network
    if isinstance(model := blueprint.model, JpegNetwork):
        cores.load_tables(*random_tables(chance))
        tid = chance.integers(TABLES, size=model.block_tids(0, shape).shape)
        pixels = _random(chance, [model.words.input_range], shape)
        words = _random(chance, [model.coefficient_range], shape)
        for given in (_compare(cores, "forward", pixels, tid=tid), words):
            _compare(cores, "inverse", given, tid=tid)
        return
    _there_and_back(cores, _random(chance, [network.words.input_range], shape))
    if not isinstance(model, ShiftAddNetwork):
        _compare(cores, "inverse", _random(chance, [model.coefficient_range], shape))
    elif inverse := network.graphs.get("inverse"):
        lines, length = shape[0], shape[1] * len(inverse.input_ranges) // network.channels
        _compare(cores, "inverse", _random(chance, inverse.input_ranges, (lines, length)))


def _there_and_back(cores: VerilatedCores, samples: IntArray) -> None:
    coefficients, network = _compare(cores, "forward", samples), cores.blueprint.network
    if "inverse" in network.graphs:
        # A reversible pair is held to its inputs, not to the model.
        wanted = samples if cores.blueprint.model.reversible else None
        _compare(cores, "inverse", coefficients, wanted)


def _compare(
    cores: VerilatedCores,
    direction: str,
    given: IntArray,
    wanted: IntArray | None = None,
    **tags: IntArray,
) -> IntArray:
    got = getattr(cores, direction)(given, **tags)
    if wanted is None:
        wanted = getattr(cores.model, direction)(given, **tags)
    if not np.array_equal(got, wanted):
        place = np.unravel_index(np.argmax(got != wanted), got.shape)
        raise VerificationError(
            f"{direction}, output {list(map(int, place))}: the Verilog gives {got[place]}, "
            f"but the model gives {wanted[place]}"
        )
    return got


def _batches(blueprint: Blueprint, count: int) -> Iterator[tuple[int, ...]]:
    """The shapes of arrays of frames that hold `count` beats, or a little more."""
    frame, beats = FEEDS[blueprint.kind].bulk_frame(blueprint, count)
    frames, most = -(-count // beats), max(BATCH_WORDS // int(np.prod(frame)), 1)
    for done in range(0, frames, most):
        yield min(most, frames - done), *frame


def _random(
    chance: np.random.Generator, spans: Sequence[Range], shape: tuple[int, ...]
) -> IntArray:
    """Uniform words in whole-word `spans`. A quarter are pushed to an end, where overflows lie."""
    widest = max(span.width for span in spans)
    values = np.empty(shape, np.int64 if widest < 63 else object)
    for lane, span in enumerate(spans):
        part = values[..., lane :: len(spans)]
        part[...] = 0
        for done in range(0, span.width, 62):
            bits = min(span.width - done, 62)
            part[...] = part << bits | chance.integers(1 << bits, size=part.shape)
        ends = chance.integers(8, size=part.shape, dtype=np.int8)
        part += span.low
        part[ends == 0], part[ends == 1] = span.low, span.high
    return values
