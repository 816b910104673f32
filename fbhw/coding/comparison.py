"""Several transforms on one image, beside JPEG and JPEG 2000. Every figure is of decoded bytes."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import uniform_filter

from fbhw.arrays import IntArray
from fbhw.coding.baselines import BASELINES, Baseline, pillow_decode
from fbhw.coding.carried.section import section_of
from fbhw.coding.codec import (
    USUAL_GUARD_BITS,
    byte_budget,
    decode,
    encode_lossless,
    encode_within,
    stream_length,
)
from fbhw.coding.cores import Coded, CodedLike, one_pass, open_coded
from fbhw.coding.picture import MAX_PIXEL_BITS, ImageLike, Picture, open_picture
from fbhw.errors import InputError, NotReversibleError, VerificationError, require_whole
from fbhw.network.image import ImageNetwork
from fbhw.network.network import ShiftAddNetwork
from fbhw.packets.stage import open_stage
from fbhw.progress import tracked
from fbhw.transforms import Transform, title_of

USUAL_RATIOS = (8, 16, 32)
CROP_SIDE = 128

# Bits a sample that a network may waste in a lossless stream before a note says why.
_NOTABLE_EXPANSION = 0.05

Window = tuple[slice, slice]


@dataclass(frozen=True, kw_only=True)
class Entrant:
    """One of the transforms or baselines in a comparison.

    `adders` is None but for a network. `suffix` is that of its streams' files.
    """

    name: str
    adders: int | None = None
    suffix: str = ".fbz"

    @property
    def is_baseline(self) -> bool:
        return self.suffix != ".fbz"


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """What one source made of an image at one ratio.

    `ratio` is the stream's own, and at least `target_ratio` if all its `transform_bytes` were
    charged. `psnr_db` is infinite if exact.
    """

    source: Entrant
    target_ratio: float
    ratio: float
    psnr_db: float
    stream: bytes = field(repr=False)
    crop: IntArray = field(repr=False)
    transform_bytes: int | None = None


@dataclass(frozen=True, kw_only=True)
class LosslessResult:
    """One source's lossless stream, which was decoded and found exact."""

    source: Entrant
    bits_per_pixel: float
    stream: bytes = field(repr=False)
    transform_bytes: int | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """The results of `compare` for every source and ratio.

    `window` is where the crops lie in the picture. `notes` say what a table of it can't.
    """

    picture: Picture
    ratios: tuple[float, ...]
    guard_bits: int
    window: Window
    results: list[Result] = field(default_factory=list)
    lossless: list[LosslessResult] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def sources(self) -> list[Entrant]:
        entrants = [result.source for result in self.results] + [x.source for x in self.lossless]
        return list(dict.fromkeys(entrants))

    def results_of(self, source: Entrant) -> list[Result | None]:
        """One for each ratio; None where a baseline can't make a file that small."""
        found = {result.target_ratio: result for result in self.results if result.source == source}
        return [found.get(ratio) for ratio in self.ratios]

    def lossless_of(self, source: Entrant) -> LosslessResult | None:
        return next((result for result in self.lossless if result.source == source), None)


def compare(
    image: ImageLike,
    sources: Sequence[CodedLike],
    ratios: float | Iterable[float] = USUAL_RATIOS,
    *,
    levels: int | None = None,
    guard_bits: int = USUAL_GUARD_BITS,
    bits: int | None = None,
    crop: tuple[int, int] | None = None,
    lossless: bool = True,
    baselines: bool = True,
    charge_transform: bool = True,
) -> Comparison:
    """Code the image once with each source, then cut the stream to each ratio and decode it.

    `levels`, `guard_bits` and `bits` are those of `encode`. `crop` is the column and row of the
    crops' top left corner; by default they show the busiest part. Without `charge_transform`, a
    stream's transform comes on top of its budget, as for hardware that holds its own.
    """
    picture = open_picture(image, bits)
    wanted = sorted_ratios(picture, ratios)
    if not isinstance(sources, list | tuple) or not sources:
        raise InputError("there is no list of sources; give one, such as ['cdf97', 'dct8']")
    transforms = [open_coded(source) for source in sources]
    require_whole(guard_bits, "guard_bits")
    comparison = Comparison(
        picture=picture, ratios=wanted, guard_bits=guard_bits, window=_window(picture, crop)
    )
    comparison.notes.extend(_transform_notes(transforms, guard_bits))
    comparison.notes.extend(_depth_notes(picture, baselines))

    budgets = [byte_budget(picture, ratio) for ratio in wanted]
    entries = list(zip(_entrants(sources, transforms), sources, transforms, strict=True))
    for entrant, source, transform in tracked(entries, "sources"):
        whole = encode_within(picture, transform, budgets[0], levels, guard_bits, charge_transform)
        carried = len(section_of(whole))
        for ratio, budget in zip(wanted, budgets, strict=True):
            stream = whole[: stream_length(budget, carried, charge_transform)]
            _add_result(comparison, entrant, ratio, stream, decode(stream))
            if charge_transform and len(stream) > budget:
                comparison.notes.append(
                    f"At {ratio:g}:1, the stream of {entrant.name} runs {len(stream) - budget} "
                    f"bytes over its {budget}: its transform takes {carried}, and is charged at "
                    "most half of the budget."
                )
        if lossless:
            _add_lossless(comparison, entrant, source, one_pass(transform), levels)
    for baseline in BASELINES if baselines else ():
        _add_baseline(comparison, baseline, lossless)
    return comparison


def sorted_ratios(picture: Picture, ratios: float | Iterable[float]) -> tuple[float, ...]:
    given = list(ratios) if isinstance(ratios, Iterable) else [ratios]
    if not given:
        raise InputError("there are no ratios; give at least one, such as 16")
    for ratio in given:
        byte_budget(picture, ratio)
    return tuple(sorted(set(map(float, given))))


def _transform_notes(transforms: Sequence[Coded], guard_bits: int) -> Iterator[str]:
    for transform in transforms:  # which also refuses a bad one before any is coded
        yield from (f"{note}." for note in open_stage(one_pass(transform)).notes)
    if any(isinstance(transform, ImageNetwork) for transform in transforms):
        yield (
            "The 2-D cores of a lapped bank run bit for bit, with their own edges and guard bits; "
            "--guard-bits doesn't apply to them."
        )
    if guard_bits and any(isinstance(transform, ShiftAddNetwork) for transform in transforms):
        yield (
            f"For the PSNR, pixels enter each network shifted up by {guard_bits} bits, which "
            "widens its words; --guard-bits 0 runs it as it was built."
        )


def _depth_notes(picture: Picture, baselines: bool) -> Iterator[str]:
    used = int(picture.pixels.max()).bit_length()
    if picture.bits == MAX_PIXEL_BITS and 0 < used < MAX_PIXEL_BITS - 1:
        yield (
            f"The pixels fit in {used} bits, and the ratios and PSNRs count {MAX_PIXEL_BITS}; "
            "give their true depth with --bits."
        )
    if baselines and picture.bits < 8:
        yield "JPEG and JPEG 2000 take these pixels as a dark 8-bit image, which handicaps them."


def _entrants(sources: Sequence[object], transforms: Sequence[Coded]) -> Iterator[Entrant]:
    """Names and paths stay as they were typed."""
    taken = {baseline.name for baseline in BASELINES}
    for source, transform in zip(sources, transforms, strict=True):
        line = one_pass(transform)
        adders = line.adders if isinstance(line, ShiftAddNetwork) else None
        title = title_of(line) + ", 2-D cores" * isinstance(transform, ImageNetwork)
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else title
        spellings = (name, *(f"{name} ({number + 2})" for number in range(len(taken))))
        taken.add(name := next(spelling for spelling in spellings if spelling not in taken))
        yield Entrant(name=name, adders=adders)


def _add_result(
    comparison: Comparison, source: Entrant, ratio: float, stream: bytes, decoded: IntArray
) -> None:
    result = Result(
        source=source,
        target_ratio=ratio,
        ratio=comparison.picture.raw_bytes / len(stream),
        psnr_db=comparison.picture.psnr_db(decoded),
        stream=stream,
        crop=decoded[comparison.window].copy(),
        transform_bytes=_transform_bytes(source, stream),
    )
    comparison.results.append(result)


def _transform_bytes(source: Entrant, stream: bytes) -> int | None:
    return None if source.is_baseline else len(section_of(stream))


def _add_lossless(
    comparison: Comparison,
    entrant: Entrant,
    source: CodedLike,
    transform: Transform,
    levels: int | None,
) -> None:
    try:
        stream = encode_lossless(comparison.picture, source, levels=levels)
    except NotReversibleError:
        return
    except InputError as error:
        comparison.notes.append(f"There is no lossless figure: {error}.")
        return
    _add_exact(comparison, entrant, stream, decode(stream))
    if isinstance(transform, ShiftAddNetwork):
        determinant = open_stage(transform).analysis.leading_monomial()[0]
        if (waste := np.log2(abs(determinant)) / transform.channels) > _NOTABLE_EXPANSION:
            comparison.notes.append(
                f"{entrant.name} expands samples by {waste:.3g} bits in each pass, which its "
                "lossless figure pays for; with --orthonormal and no guard bits it wouldn't."
            )


def _add_exact(comparison: Comparison, source: Entrant, stream: bytes, decoded: IntArray) -> None:
    picture = comparison.picture
    if not np.array_equal(decoded, picture.pixels):
        raise VerificationError(
            f"the lossless stream of {source.name} doesn't give {picture.name} back; report this"
        )
    rate = 8 * len(stream) / (picture.size[0] * picture.size[1])
    carried = _transform_bytes(source, stream)
    comparison.lossless.append(
        LosslessResult(source=source, bits_per_pixel=rate, stream=stream, transform_bytes=carried)
    )


def _add_baseline(comparison: Comparison, baseline: Baseline, lossless: bool) -> None:
    picture, entrant = comparison.picture, Entrant(name=baseline.name, suffix=baseline.suffix)
    if refusal := baseline.refusal(picture):
        comparison.notes.append(f"{baseline.name} is left out: {refusal}.")
        return
    for ratio in comparison.ratios:
        if not (file := baseline.within(picture, byte_budget(picture, ratio))):
            comparison.notes.append(f"{baseline.name} can't make a file as small as {ratio:g}:1.")
            break
        decoded = np.minimum(pillow_decode(file), 2**picture.bits - 1)
        _add_result(comparison, entrant, ratio, file, decoded)
    if lossless and baseline.lossless:
        file = baseline.lossless(picture)
        _add_exact(comparison, entrant, file, pillow_decode(file))


def _window(picture: Picture, corner: tuple[int, int] | None) -> Window:
    height, width = picture.size
    rows, columns = min(height, CROP_SIDE), min(width, CROP_SIDE)
    if corner is None:
        grey = np.atleast_3d(picture.pixels).sum(axis=2, dtype=np.float32)
        detail = uniform_filter(np.abs(grey - uniform_filter(grey, 3)), (rows, columns))
        fitting = detail[rows // 2 :, columns // 2 :][: height - rows + 1, : width - columns + 1]
        top, left = map(int, np.unravel_index(fitting.argmax(), fitting.shape))
    else:
        if not isinstance(corner, tuple | list) or len(corner) != 2:
            raise InputError(f"the crop is {corner!r}; give a column and a row, such as (0, 0)")
        left, top = corner
        for place in corner:
            require_whole(place, "the crop's corner")
        if left not in range(width) or top not in range(height):
            raise InputError(
                f"the crop's corner ({left}, {top}) is outside {picture.name}; give a column below "
                f"{width} and a row below {height}"
            )
        top, left = min(int(top), height - rows), min(int(left), width - columns)
    return slice(top, top + rows), slice(left, left + columns)
