"""The scale tables of a 2-D bundle."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from fbhw.budget.record import Rows
from fbhw.bundle.blueprint import Blueprint
from fbhw.bundle.level_bands import LevelBand, level_bands
from fbhw.network.image import ImageNetwork
from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.scaled_image import ScaledImageNetwork
from fbhw.network.scaling import FixedTable


@dataclass(frozen=True)
class Band:
    """A wavelet's band lies at the columns `x` + k·`step` of the rows `y` + k·`row_step`."""

    level: int
    name: str
    x: int
    y: int
    step: int
    scale: float
    row_step: int


def bands_of(model: ImageNetwork) -> list[Band]:
    """Named as in JPEG 2000: HL is high along rows and low down columns."""
    bands = []
    for level in range(1, model.levels + 1):
        scale, half = model.scale(level), 2 ** (level - 1)
        rows = 2 ** min(level, model.column_levels)
        highs = [(1, 0), (0, 1), (1, 1)][: 3 if level <= model.column_levels else 1]
        for across, down in highs + [(0, 0)] * (level == model.levels):
            name, factor = "LH"[across] + "LH"[down], float(scale[down, across])
            bands.append(Band(level, name, across * half, down * half, 2 * half, factor, rows))
    return bands


def image_figures(blueprint: Blueprint) -> dict[str, Any] | None:
    """The `image` part of `report.json`."""
    if not blueprint.image:
        return None
    model = blueprint.image_model
    if blueprint.kind == "wavelet":
        bands = [asdict(band) for band in bands_of(model)]
        return {
            "levels": model.levels,
            "vertical_levels": model.column_levels,
            "size": blueprint.video_size,
            "bands": bands,
        }
    if isinstance(jpeg := blueprint.model, JpegNetwork):
        return {
            "serial": True,
            "scale": model.scale().tolist(),
            "jpeg": _jpeg_figures(blueprint, jpeg),
        }
    tables: dict[str, Any] = {n: asdict(t) for n, t in blueprint.image.tables(model).items()}
    tables |= {"scale_multiplier": True} if isinstance(model, ScaledImageNetwork) else {}
    shape = {"size": size} if (size := blueprint.video_size) else {"serial": blueprint.image.serial}
    return {**shape, "scale": model.scale().tolist(), **tables}


def _jpeg_figures(blueprint: Blueprint, model: JpegNetwork) -> dict[str, Any]:
    is_given = blueprint.image and blueprint.image.quantisation
    return {
        "raster_width": blueprint.raster_width,
        "entry_bits": model.scale_bits,
        "tables": model.tables,
        "text": "those of --quant-table" if is_given else "the standard's examples, or quality 50",
        **{
            name: {"shift": part.product.shift, "units": part.units}
            for name, part in (("quantiser", model.quantiser), ("dequantiser", model.dequantiser))
        },
    }


def _jpeg_files(model: JpegNetwork, given: Rows | None) -> dict[str, str]:
    """What the cores' tables start with, by address."""
    files, digits = {}, -(-model.scale_bits // 4)
    for name, inverse in (("quantise", False), ("dequantise", True)):
        lines = ["// Four tables of 64 entries, each in zigzag order."]
        for row in model.table_words(inverse=inverse).reshape(-1, 8).tolist():
            lines.append(" ".join(f"{word:0{digits}x}" for word in row))
        files[f"tables/{name}.hex"] = "\n".join(lines) + "\n"
    return files | ({"tables/quantisation.csv": _csv(given)} if given else {})


def table_files(blueprint: Blueprint) -> dict[str, str]:
    if blueprint.kind == "levels":
        return {"tables/scale.csv": _csv([LevelBand._fields, *level_bands(blueprint.pyramid)])}
    if not blueprint.image:
        return {}
    if isinstance(model := blueprint.model, JpegNetwork):
        return _jpeg_files(model, blueprint.image.quantisation)
    if blueprint.kind == "wavelet":
        bands = [asdict(band) for band in bands_of(blueprint.image_model)]
        rows = [list(bands[0]), *(list(band.values()) for band in bands)]
        if all(band["row_step"] == band["step"] for band in bands):
            rows = [row[:-1] for row in rows]
    else:
        rows = blueprint.image_model.scale().tolist()
    tables = blueprint.image.tables(blueprint.image_model)
    by_rows = blueprint.image_model.plan[0].lines[-1] == "rows"
    files = {f"tables/{name}.hex": _memory_file(table, by_rows) for name, table in tables.items()}
    if steps := blueprint.image.quantisation:
        files["tables/quantisation.csv"] = _csv(steps)
    return files | {"tables/scale.csv": _csv(rows)}


def _csv(rows: Iterable[Iterable[object]]) -> str:
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def _memory_file(table: FixedTable, by_rows: bool) -> str:
    """For `$readmemh`, in the order of the stream: one line for each column, or row, of a block."""
    digits = -(-table.bits // 4)
    lines = [f"// Signed {table.bits}-bit multipliers. Divide each product by 2^{table.shift}."]
    for column in table.multipliers if by_rows else zip(*table.multipliers, strict=True):
        lines.append(" ".join(f"{word % 2**table.bits:0{digits}x}" for word in column))
    return "\n".join(lines) + "\n"
