"""A comparison of image coders as plain data and as a table, neither of which needs Matplotlib."""

import math
from typing import Any

from fbhw.coding.comparison import Comparison, Result
from fbhw.report.figures import REPORT_VERSION

PAGE = "compress.html"

# A file this much smaller than it might be, or any larger, is marked with its own ratio.
_NOTABLY_SMALLER = 1.02


def comparison_figures(comparison: Comparison) -> dict[str, Any]:
    """JSON has no infinity, so `psnr_db` is None where the decoded image is exact."""
    picture, (rows, columns) = comparison.picture, comparison.window
    height, width = picture.size
    return {
        "version": REPORT_VERSION,
        "image": picture.name,
        "width": width,
        "height": height,
        "components": picture.components,
        "bits": picture.bits,
        "guard_bits": comparison.guard_bits,
        "crop": {"left": columns.start, "top": rows.start},
        "results": [
            {
                "source": result.source.name,
                "adders": result.source.adders,
                "baseline": result.source.is_baseline,
                "target_ratio": result.target_ratio,
                "ratio": result.ratio,
                "bytes": len(result.stream),
                "transform_bytes": result.transform_bytes,
                "bits_per_pixel": 8 * len(result.stream) / (height * width),
                "psnr_db": result.psnr_db if math.isfinite(result.psnr_db) else None,
            }
            for result in comparison.results
        ],
        "lossless": [
            {
                "source": result.source.name,
                "adders": result.source.adders,
                "baseline": result.source.is_baseline,
                "bytes": len(result.stream),
                "transform_bytes": result.transform_bytes,
                "bits_per_pixel": result.bits_per_pixel,
            }
            for result in comparison.lossless
        ],
        "notes": comparison.notes,
    }


def comparison_rows(comparison: Comparison) -> list[list[str]]:
    """The headings and a row for each source, without the columns that would be empty."""
    ratios = [f"dB at {ratio:g}:1" for ratio in comparison.ratios]
    rows = [["source", "adders", *ratios, "lossless bits a pixel", "transform bytes"]]
    for source in comparison.sources:
        exact = comparison.lossless_of(source)
        adders = "-" if source.adders is None else str(source.adders)
        results = comparison.results_of(source)
        rate = f"{exact.bits_per_pixel:.3f}" if exact else "-"
        carried = (results[0] and results[0].transform_bytes) or "-"
        rows.append([source.name, adders, *map(_psnr_text, results), rate, str(carried)])
    filled = [column for column in zip(*rows, strict=True) if set(column[1:]) != {"-"}]
    return [list(row) for row in zip(*filled, strict=True)]


def _psnr_text(result: Result | None) -> str:
    if result is None:
        return "-"
    text = f"{result.psnr_db:.2f}" if math.isfinite(result.psnr_db) else "exact"
    is_off = not result.target_ratio <= result.ratio <= result.target_ratio * _NOTABLY_SMALLER
    return text + f" ({result.ratio:.1f}:1)" * is_off
