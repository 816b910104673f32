"""A bundle's `model` folder: the network printed as C99, with a SystemVerilog DPI import."""

from functools import cache

import jinja2

from fbhw._version import __version__
from fbhw.bundle.blueprint import Blueprint
from fbhw.bundle.c_model_pass import WORD_BITS, Pass, literal, pass_of
from fbhw.network.image import ImageNetwork
from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.jpeg.quantisers import COARSE_BITS, UNIT_BITS
from fbhw.network.jpeg.standard import ZIGZAG, in_zigzag
from fbhw.network.nodes import Range
from fbhw.network.scaled_image import ScaledImageNetwork

_FILES = "model.h", "model.c", "model_dpi.c", "model_pkg.sv"
# Kinds of core whose C is alike.
_KINDS = {
    "levels": "levels",
    "blocks": "blocks",
    "jpeg": "blocks",
    "wavelet": "video",
    "lapped": "video",
}


def model_files(blueprint: Blueprint) -> dict[str, str]:
    """By their paths in the bundle. Where words are too wide, there is only a README to say so."""
    passes, inputs = _passes(blueprint), _input_ranges(blueprint)
    spans = [span for each in passes for span in each.graph.ranges]
    widest = Range.spanning(spans + [span for way in inputs.values() for span in way]).signed_width
    if model := _planned(blueprint):
        widest = max(widest, model.coefficient_range.width + model.entry_shift)
    scaled = blueprint.model if isinstance(blueprint.model, ScaledImageNetwork) else None
    for product in (scaled.product(way) for way in inputs if scaled):
        widest = max(widest, product.given.width + product.factor_bits - min(product.shift, 0))
    jpeg = blueprint.model if isinstance(blueprint.model, JpegNetwork) else None
    for part in (jpeg.quantiser, jpeg.dequantiser) if jpeg else ():
        widest = max(widest, part.product.given.width + part.product.factor_bits + UNIT_BITS)
    statements = "".join(line for each in passes for loop in each.loops for line in loop)
    name, stage = blueprint.core.name, blueprint.model.output_stage
    # Each function, with the direction whose words it takes.
    calls = {way: way for way in inputs}
    calls |= {"saturated": "forward"} if stage and stage.saturates else {}
    values = {
        "name": name,
        "version": __version__,
        "kind": _KINDS.get(blueprint.kind, "lines"),
        "network": blueprint.network,
        "streams": blueprint.core.interleave,
        "plan": model.plan if model else (),
        "column_levels": model.column_levels if model else 0,
        "passes": passes,
        "inputs": inputs,
        "calls": calls,
        "stage": jpeg.pixel_stage if jpeg else stage,
        "jpeg": jpeg,
        "is_frame": bool(blueprint.video_size or blueprint.raster_width),
        "scaled": scaled,
        "entry_shift": model.entry_shift if model else 0,
        "work": max(len(each.stored) for each in passes),
        "uses": {word for word in ("floored", "rounded", "delayed") if word in statements},
        "widest": widest,
        "word_bits": WORD_BITS,
    }
    templates = {"README.md": "model.md"}
    if widest <= WORD_BITS:
        templates |= {f"{name}_{file}": file for file in _FILES}
    return {
        f"model/{file}": _environment().get_template(template).render(values)
        for file, template in templates.items()
    }


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fbhw.bundle"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["literal"] = literal
    environment.globals |= {"zigzag": ZIGZAG, "in_zigzag": in_zigzag}
    environment.globals |= {"unit_bits": UNIT_BITS, "coarse_bits": COARSE_BITS}
    return environment


def _planned(blueprint: Blueprint) -> ImageNetwork | None:
    """The model of cores that make several passes."""
    if blueprint.kind == "levels":
        return blueprint.pyramid.rows
    return blueprint.model if isinstance(blueprint.model, ImageNetwork) else None


def _passes(blueprint: Blueprint) -> list[Pass]:
    if not (model := _planned(blueprint)):
        return [pass_of(f"{way}_line", graph) for way, graph in blueprint.network.graphs.items()]
    return [
        pass_of(f"{way}_{lines[:-1]}{number}", graph)
        for number, level in enumerate(model.plan, 1)
        for way, order, graphs in (
            ("forward", level.lines, level.forward),
            ("inverse", level.lines[::-1], level.inverse),
        )
        for lines, graph in zip(order, graphs, strict=True)
    ]


def _input_ranges(blueprint: Blueprint) -> dict[str, tuple[Range, ...]]:
    """For each direction, what each lane takes."""
    if not (model := _planned(blueprint)):
        return {way: graph.input_ranges for way, graph in blueprint.network.graphs.items()}
    if isinstance(model, JpegNetwork):
        return {"forward": (model.words.input_range,), "inverse": (model.coefficient_range,)}
    return {
        "forward": (blueprint.network.words.input_range,),
        "inverse": (model.coefficient_range,),
    }
