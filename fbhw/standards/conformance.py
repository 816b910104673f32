"""Whether a build still conforms to the standard that it is named after."""

from collections.abc import Iterator

from fbhw.bundle.blueprint import Blueprint
from fbhw.standards.hevc import HEVC_NAMES
from fbhw.standards.sources import STANDARD_NAMES, standard_source

_HEVC_DEPTHS = range(8, 13)
# For lossy coding, JPEG XS shifts pixels up to so many bits, and then rounds so many away.
_XS_BITS, _XS_DROPPED = 20, 8
_XS_LEVELS, _XS_VERTICAL_LEVELS = 5, 2


def standard_of(blueprint: Blueprint) -> str | None:
    """The name of the standard that its source is, if it is one."""
    names = blueprint.spec.source.names if blueprint.spec.source else ()
    return names[0].lower() if len(names) == 1 and names[0].lower() in STANDARD_NAMES else None


def departures(blueprint: Blueprint) -> Iterator[str]:
    """Each way in which its cores differ from its standard's."""
    name, spec, network = standard_of(blueprint), blueprint.spec, blueprint.network
    assert name and spec.source
    words, stage, usual = (
        spec.words,
        blueprint.model.output_stage,
        standard_source(name).conventions,
    )
    if network.conventions is None:
        option = "--direct" if spec.source.direct else "--orthonormal"
        yield f"{option} builds its filters, but not its steps and their rounding"
        return
    if usual and usual.edges not in (None, network.forward_graph.edges):
        yield f"its edges are {usual.edges}, and these are {network.forward_graph.edges}"
    is_lossy_xs = name == "jpeg-xs" and words.input_bits + words.guard_bits == _XS_BITS
    if not (is_lossy_xs and stage and stage.shift == _XS_DROPPED):
        if words.guard_bits:
            yield "guard bits change what each step rounds"
        if stage and stage.shift:
            yield "the output stage rounds bits away"
    if stage and stage.saturates:
        yield "the output stage saturates"
    if not blueprint.image:
        return
    model = blueprint.image_model
    if name in HEVC_NAMES and (words.input_bits - 1 not in _HEVC_DEPTHS or not words.signed):
        yield "its shifts are for signed residuals of 9 to 13 bits"
    if name == "ccsds97" and model.column_levels < model.levels:
        yield "each of its levels goes down the columns too"
    if name == "jpeg-xs" and (
        model.levels > _XS_LEVELS or model.column_levels > _XS_VERTICAL_LEVELS
    ):
        yield f"it has up to {_XS_LEVELS} levels, of which up to {_XS_VERTICAL_LEVELS} are vertical"
