"""A comparison of image coders as a page, a table, a plot, crops and the streams themselves."""

import base64
import math
import os
import re
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from fbhw.arrays import IntArray
from fbhw.coding.comparison import Comparison, Entrant, Result
from fbhw.coding.picture import Picture
from fbhw.files.folder import write_folder
from fbhw.files.images import encode_image
from fbhw.files.samples import Signal
from fbhw.files.strict_json import strict_json
from fbhw.report.compression_figures import PAGE, comparison_figures, comparison_rows
from fbhw.report.plot import BLUE, GREEN, GREY, INK, ORANGE, Plot, canvas, finished
from fbhw.report.render import render

_COLOURS = (BLUE, ORANGE, GREEN, "#8e44ad", "#c0392b", "#0e9aa7", "#a08400")
_MARKERS = "os^Dv<>P"
_LONGEST_FILE_STEM = 60


def write_comparison(comparison: Comparison, folder: str | os.PathLike[str]) -> dict[str, Any]:
    """Write the report into `folder`, and give the figures of its `compress.json`."""
    picture, stems = comparison.picture, _file_stems(comparison.sources)
    figures = comparison_figures(comparison)
    original = _png(picture, picture.pixels[comparison.window])
    files: dict[str, str | bytes] = {"crops/original.png": original}
    crops = {}
    for result, row in zip(comparison.results, figures["results"], strict=True):
        stem = f"{stems[result.source]}-ratio{result.target_ratio:.12g}"
        row |= {"stream": f"streams/{stem}{result.source.suffix}", "crop": f"crops/{stem}.png"}
        files[row["stream"]] = result.stream
        files[row["crop"]] = crop = _png(picture, result.crop)
        crops[result] = _uri(crop)
    for exact, row in zip(comparison.lossless, figures["lossless"], strict=True):
        row["stream"] = f"streams/{stems[exact.source]}-lossless{exact.source.suffix}"
        files[row["stream"]] = exact.stream

    if plot := _psnr_plot(comparison):
        files |= {f"plots/{plot.name}.svg": plot.svg, f"plots/{plot.name}.png": plot.png}
    files["compress.json"] = strict_json(figures)
    files[PAGE] = render(
        "fbhw.report",
        PAGE,
        comparison=comparison,
        rows=comparison_rows(comparison),
        plot=plot,
        original=_uri(original),
        crops=crops,
    )
    write_folder(Path(folder), files, "compress")
    return figures


def _psnr_plot(comparison: Comparison) -> Plot | None:
    """Good transforms differ by tenths of a decibel, so a second panel shows the differences."""
    curves = {
        source: np.array([_point(result) for result in comparison.results_of(source)]).T
        for source in comparison.sources
    }
    curves = {source: curve for source, curve in curves.items() if np.isfinite(curve[1]).any()}
    if not curves:
        return None
    own = [source for source in curves if not source.is_baseline]
    yardstick = list(curves)[-1 if len(own) < len(curves) else 0]
    colours, markers, greys = cycle(_COLOURS), cycle(_MARKERS), cycle((GREY, INK))
    with canvas(9.6, 5) as figure:
        whole, near = figure.subplots(1, 2, sharex=True)
        for source, (ratios, psnrs) in curves.items():
            style = "x--" if source.is_baseline else f"{next(markers)}-"
            colour = next(greys if source.is_baseline else colours)
            whole.plot(ratios, psnrs, style, color=colour, markersize=5)
            if source in (*own, yardstick):
                near.plot(ratios, psnrs - curves[yardstick][1], style, color=colour, markersize=5)
        whole.set_xscale("log")
        whole.set_xticks(comparison.ratios, [f"{ratio:g}:1" for ratio in comparison.ratios])
        whole.minorticks_off()
        whole.set(xlabel="compression ratio", ylabel="PSNR (dB)")
        near.set(xlabel="compression ratio", ylabel=f"dB above {_plain(yardstick)}")
        figure.legend(whole.lines, list(map(_plain, curves)), loc="outside lower center", ncols=3)
        return finished(figure, "psnr", "PSNR against compression ratio")


def _point(result: Result | None) -> tuple[float, float]:
    if result and math.isfinite(result.psnr_db):
        return result.ratio, result.psnr_db
    return math.nan, math.nan


def _plain(source: Entrant) -> str:
    """Short enough for a legend, and not read as a formula."""
    name = source.name if len(source.name) <= 36 else "…" + source.name[-35:]
    return "".join(c if c.isprintable() else "?" for c in name).replace("$", r"\$")


def _file_stems(sources: list[Entrant]) -> dict[Entrant, str]:
    stems: dict[Entrant, str] = {}
    for source in sources:
        words = re.findall(r"[a-z0-9]+", source.name.lower())
        stem = "-".join(words)[-_LONGEST_FILE_STEM:].strip("-") or "source"
        while stem in stems.values():
            stem += "_"
        stems[source] = stem
    return stems


def _png(picture: Picture, crop: IntArray) -> bytes:
    """In 8 bits. Any other depth is scaled so that the picture's brightest pixel is white."""
    white = 255 if picture.bits == 8 else max(int(picture.pixels.max()), 1)
    pixels = np.rint(crop * (255 / white)).clip(0, 255).astype(np.uint8)
    return encode_image(Path("crop.png"), Signal(pixels, "image", 8))


def _uri(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
