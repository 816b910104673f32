"""PSNR against adders: each design of a sweep on a user's image."""

import math
from collections.abc import Iterable, Iterator, Sequence

from fbhw.budget.measurement import Column, Figures, Measurement
from fbhw.budget.sweep import Sweep, SweepPoint
from fbhw.catalogue import bank_of
from fbhw.coding.codec import USUAL_GUARD_BITS
from fbhw.coding.comparison import compare, sorted_ratios
from fbhw.coding.picture import ImageLike, open_picture
from fbhw.errors import require_type
from fbhw.progress import tracked

USUAL_RATIO = 16


def code_sweep(
    sweep: Sweep, image: ImageLike, ratios: float | Iterable[float] = USUAL_RATIO
) -> Sweep:
    """Give a copy of a sweep with each design's PSNR at each ratio, as `compare` finds it.

    Hardware holds its own transform, so the transform's bytes aren't charged.
    The lowest ratio's column is `psnr_db`, and that of any other, such as 32, is `psnr_db_32`.
    An exact image has no figure.
    """
    require_type(sweep, Sweep, "the sweep")
    picture = open_picture(image)
    wanted = sorted_ratios(picture, ratios)
    names = ["psnr_db", *(f"psnr_db_{ratio:.12g}" for ratio in wanted[1:])]
    columns = tuple(
        Column(name, f"PSNR at {ratio:g}:1, dB", ".2f")
        for name, ratio in zip(names, wanted, strict=True)
    )
    # Guard bits that were asked for are what the sweep is about, so none are added to them.
    guard_bits = 0 if sweep.words.guard_bits else USUAL_GUARD_BITS

    def measure(points: Sequence[SweepPoint]) -> Iterator[Figures]:
        for point in tracked(points, picture.name):
            results = compare(
                picture,
                [point.network],
                wanted,
                guard_bits=guard_bits,
                lossless=False,
                baselines=False,
                charge_transform=False,
            ).results
            psnrs = zip(names, (result.psnr_db for result in results), strict=True)
            yield {name: psnr for name, psnr in psnrs if math.isfinite(psnr)}

    peers = compare(
        picture, [bank_of(sweep.source)], wanted, lossless=False, charge_transform=False
    )
    figures = "; ".join(
        f"{source.name if source.is_baseline else 'the real transform'} has "
        + " and ".join(f"{x.psnr_db:.2f}" if x else "-" for x in peers.results_of(source))
        + " dB"
        for source in peers.sources
    )
    shift = f", with the pixels shifted up by {guard_bits} bits" * bool(guard_bits)
    method = (
        f"Each network codes and decodes {picture.name} ({picture}) as in fbhw compress{shift}. "
        "Hardware holds its own transform, so the transform's bytes aren't charged here. "
        f"In no more bytes, {figures}."
    )
    return sweep.measured(Measurement("psnr", "PSNR", method, columns), measure)
