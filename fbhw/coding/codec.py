"""From pixels to an embedded stream, and back from any start of one."""

from __future__ import annotations

import binascii
import math
from dataclasses import replace
from itertools import chain
from numbers import Real

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.budget.design import Design
from fbhw.budget.forerunners import forerunners
from fbhw.coding.carried.section import carried_stage, damaged, pack, section_of, unpack
from fbhw.coding.cores import Coded, CodedLike, CoreStage, one_pass, open_coded, require_depth
from fbhw.coding.header import (
    HEADER_BYTES,
    MAX_CODED_GUARD_BITS,
    MAX_PLANES,
    Header,
    fingerprint_of,
)
from fbhw.coding.lines import nearest_whole
from fbhw.coding.lossless import lossless_stage, require_reversible
from fbhw.coding.passes import read_planes, write_planes
from fbhw.coding.picture import (
    ImageLike,
    Picture,
    decorrelated,
    open_picture,
    pixel_type,
    plane_weights,
    recombined,
)
from fbhw.coding.pyramid import Pyramid, usual_levels
from fbhw.coding.trees import Trees
from fbhw.errors import InputError, require_whole
from fbhw.network.image import ImageNetwork
from fbhw.network.levels import MAX_LEVELS
from fbhw.network.network import ShiftAddNetwork
from fbhw.packets.stage import NetworkStage, Stage, Values, open_stage
from fbhw.transforms import TransformLike

USUAL_GUARD_BITS = 4

# The last bit plane of a lossy stream is this much finer than a pixel's step.
_STEPS_A_PIXEL = 8
# A network's own guard bits pile up in the low band, and a lossless stream has room for so many.
_PILED_GUARD_BITS = 24
# Rounding a bank's taps moves a full-scale pixel by about this much of a step, over all levels.
_TAP_ERROR = 1 / 16


def encode(
    image: ImageLike,
    source: CodedLike,
    *,
    ratio: float,
    levels: int | None = None,
    guard_bits: int = USUAL_GUARD_BITS,
    bits: int | None = None,
) -> bytes:
    """Code an image as a stream of at most its raw bytes over `ratio`, all included.

    Only a transform that takes over half of those bytes makes it longer, by the excess.
    `levels` is how often the source is applied. Pixels enter a network shifted up by `guard_bits`,
    which makes its roundings finer. `bits` is the depth, if the file or type overstates it.
    The 2-D cores of a lapped bank make the first level just as they are, with no shift.

    >>> import pywt
    >>> stream = encode(pywt.data.camera()[:128, :128], "cdf97", ratio=16)
    >>> len(stream), decode(stream[:100]).shape
    (1024, (128, 128))
    """
    picture = open_picture(image, bits)
    return encode_within(picture, source, byte_budget(picture, ratio), levels, guard_bits)


def encode_within(
    picture: Picture,
    source: CodedLike,
    budget: int,
    levels: int | None,
    guard_bits: int,
    charge_transform: bool = True,
) -> bytes:
    """`encode`, with the budget in bytes."""
    transform = open_coded(source)
    open_stage(one_pass(transform))  # which refuses one that doesn't reconstruct
    require_whole(guard_bits, "guard_bits")
    if not 0 <= guard_bits <= MAX_CODED_GUARD_BITS:
        raise InputError(f"{guard_bits} guard bits can't be coded; use 0 to {MAX_CODED_GUARD_BITS}")
    shift = int(guard_bits) if isinstance(transform, ShiftAddNetwork) else 0
    return _encode(picture, transform, budget, levels, shift, charge_transform)


def encode_lossless(
    image: ImageLike, source: CodedLike, *, levels: int | None = None, bits: int | None = None
) -> bytes:
    """Code an image as a stream that gives every pixel back.

    It too may be cut anywhere. The source is a reversible network, or a bank that has an exact
    one, as `cdf53` does.
    """
    picture = open_picture(image, bits)
    if isinstance(cores := open_coded(source), ImageNetwork):
        require_reversible(cores)
        return _encode(picture, cores, None, levels, 0)
    stage = lossless_stage(cores if isinstance(source, ImageNetwork) else source)
    if levels is None and (piled := 2 * stage.network.words.guard_bits):
        levels = min(usual_levels(stage.channels, picture.size), _PILED_GUARD_BITS // piled or 1)
    return _encode(picture, stage.network, None, levels, 0)


def decode(stream: bytes, source: TransformLike | None = None) -> IntArray:
    """Decode the pixels of a stream, as far as it goes.

    A stream carries its transform, and `source` isn't looked at. Only one of format version 1 needs
    the `source` that made it.
    """
    if not isinstance(stream, bytes | bytearray | memoryview):
        raise InputError(f"the stream is a {type(stream).__name__}; give its bytes")
    stream = bytes(stream)
    header, section = Header.of(stream), section_of(stream)
    body = stream[HEADER_BYTES + len(section) :]
    if header.version == 1:
        return _decode(header, _version_1_stage(header, source), body)
    stage = carried_stage(section)
    network = stage.network if isinstance(stage, NetworkStage) else None
    model = stage.model if isinstance(stage, CoreStage) else network
    if header.lossless and not (model and model.reversible):
        raise damaged("it isn't reversible, and the stream is lossless")
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            return _decode(header, stage, body)
    except ArithmeticError:
        raise damaged("its gains are impossible") from None


def _version_1_stage(header: Header, source: TransformLike | None) -> Stage:
    """A design stands for its request, which the release that made the stream met otherwise."""
    if source is None:
        raise InputError(
            "the stream has format version 1, which doesn't carry its transform; give the source "
            "that made it, reduced in the same way"
        )
    given = lossless_stage(source) if header.lossless else open_stage(source)
    others = map(open_stage, forerunners(source) if isinstance(source, Design) else ())
    for stage in chain([given], others):
        if header.transform_check == fingerprint_of(stage):
            return stage
    raise InputError(
        f"the stream was made with another transform than this {given.name}; give the same "
        "source, reduced in the same way"
    )


def _decode(header: Header, stage: Stage, body: bytes) -> IntArray:
    pyramid, trees, gains = _layout(header, stage)
    flat = read_planes(body, trees, header.planes, _lowest_planes(header, gains))
    levels = zip(trees.levels, gains, strict=True)
    planes = pyramid.synthesise([stage.rounded(level.of(flat) / gain) for level, gain in levels])
    samples = recombined(planes).astype(float) / 2**header.guard_bits + 2 ** (header.bits - 1)
    pixels = np.rint(samples).clip(0, 2**header.bits - 1).astype(pixel_type(header.bits))
    return pixels[0] if header.components == 1 else np.stack(list(pixels), axis=2)


def byte_budget(picture: Picture, ratio: float) -> int:
    if not isinstance(ratio, Real) or not 1 <= ratio < 2**63:
        raise InputError(f"a ratio of {ratio!r} isn't a compression; give 1 or more, such as 16")
    budget = math.floor(picture.raw_bytes / ratio)
    if budget < HEADER_BYTES:
        highest = math.floor(picture.raw_bytes / HEADER_BYTES * 10) / 10
        remedy = f"use a ratio of {highest:g} or less" if highest >= 1 else "give a larger image"
        raise InputError(
            f"at {ratio:g}:1, {picture.name} gets {budget} bytes, and the header alone takes "
            f"{HEADER_BYTES}; {remedy}"
        )
    return budget


def stream_length(budget: int, transform_bytes: int, charge_transform: bool = True) -> int:
    """The transform takes at most half of a budget, so that a small image still gets some."""
    charged = min(transform_bytes, budget // 2, budget - HEADER_BYTES) * charge_transform
    return budget + transform_bytes - charged


def _encode(
    picture: Picture,
    transform: Coded,
    budget: int | None,
    levels: int | None,
    guard_bits: int,
    charge_transform: bool = True,
) -> bytes:
    """With no `budget`, losslessly."""
    line = one_pass(transform)
    if isinstance(transform, ImageNetwork):
        require_depth(transform, picture)
    levels = usual_levels(line.channels, picture.size) if levels is None else levels
    require_whole(levels, "levels")
    if not 1 <= levels <= MAX_LEVELS:
        raise InputError(f"{levels} levels can't be run; use 1 to {MAX_LEVELS}")
    section = pack(transform, _TAP_ERROR / levels / 2**picture.bits)
    stage = unpack(section)  # so that the encoder runs just what the decoder will
    header = Header(
        height=picture.size[0],
        width=picture.size[1],
        components=picture.components,
        bits=picture.bits,
        lossless=budget is None,
        guard_bits=guard_bits,
        levels=levels,
        planes=0,
        transform_check=binascii.crc32(section),
        pixel_check=picture.check,
    )
    pyramid, trees, gains = _layout(header, stage)
    blocks = pyramid.analyse(_planes(picture, stage, guard_bits))
    flat = trees.flattened(
        np.rint(block.astype(float) * gain) for block, gain in zip(blocks, gains, strict=True)
    )
    del blocks  # the passes need the memory
    if not (largest := np.abs(flat).max()) < 2**MAX_PLANES:
        raise InputError(
            f"{line.name} makes coefficients of more than {MAX_PLANES} bits; use fewer "
            "--levels, or build it with fewer --guard-bits"
        )
    header = replace(header, planes=int(largest).bit_length())
    start = bytes(header) + section
    limit = budget and stream_length(budget, len(section), charge_transform) - len(start)
    lowest = _lowest_planes(header, gains)
    return start + write_planes(flat, trees, header.planes, lowest, limit)


def _planes(picture: Picture, stage: Stage, guard_bits: int) -> Values:
    samples = np.moveaxis(np.atleast_3d(picture.pixels), 2, 0).astype(np.int64)
    return decorrelated(stage.taken((samples - 2 ** (picture.bits - 1)) << guard_bits))


def _layout(header: Header, stage: Stage) -> tuple[Pyramid, Trees, list[FloatArray]]:
    """With each band's gain, which makes a unit of error cost the pixels the same in all bands.

    Lossless gains are powers of two, the least of them 1, so that whole numbers stay whole.
    """
    pyramid = Pyramid(stage, (header.height, header.width), header.levels, header.lossless)
    colours = plane_weights(header.components)
    weights = [np.multiply.outer(colours, bands)[..., None, None] for bands in pyramid.weights()]
    if header.lossless:
        least = min(weight.min() for weight in weights)
        gains = [2.0 ** nearest_whole(np.log2(weight / least)) for weight in weights]
    else:
        gains = [weight * _STEPS_A_PIXEL / 2**header.guard_bits for weight in weights]
    return pyramid, Trees(pyramid.shapes(header.components)), gains


def _lowest_planes(header: Header, gains: list[FloatArray]) -> IntArray:
    """For each band, the plane below which all its bits are zero."""
    bands = np.concatenate([gain.ravel() for gain in gains])
    return ((np.frexp(bands)[1] - 1) * header.lossless).astype(np.int8)
