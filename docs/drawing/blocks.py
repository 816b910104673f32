# amaranth: UnusedElaboratable=no
"""Block diagrams, each checked against a core's own submodules."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import fbhw
from docs.drawing.svg import arrow, label_at, page, rectangle, stroke
from rtl_gen import AxiStreamCore, BlockCore, WaveletCore
from rtl_gen.cores.memory import Ram

_PART, _GAP, _HIGH = 114, 24, 54


class Part(NamedTuple):
    """The submodule at `path`, and what it does. Parts of one row follow each other."""

    path: str
    job: str


def block_diagram(core: Any, rows: Sequence[Sequence[Part]], links: Callable, caption: str) -> str:
    instances = {".".join(path) for path in core.parts(object)}
    rams = [".".join(path) for path in core.parts(Ram)]
    places: dict[str, tuple[int, int]] = {}
    shapes = []
    for row, parts in enumerate(rows):
        for column, part in enumerate(parts):
            if not part.path:
                continue
            if part.path not in instances:
                raise ValueError(f"the core has no {part.path}; draw the parts that it has")
            x, y = places[part.path] = 70 + column * (_PART + _GAP), 24 + row * (_HIGH + 46)
            held = sum(ram.startswith(f"{part.path}.") for ram in rams)
            lines = [part.job, f"{held} RAM{'s' * (held > 1)}" * bool(held)]
            shapes += [rectangle(x, y, _PART, _HIGH, "part")]
            shapes += [label_at(x + _PART / 2, y + 17, part.path.rpartition(".")[2])]
            shapes += [
                label_at(x + _PART / 2, y + 33 + 14 * n, t, "note") for n, t in enumerate(lines)
            ]
            if column and parts[column - 1].path:
                shapes.append(arrow(f"M{x - _GAP} {y + _HIGH // 2}h{_GAP}", "right"))
    (first, top), (last, _) = places[rows[0][0].path], places[rows[0][-1].path]
    middle, width = top + _HIGH // 2, last + _PART + 70
    shapes += [arrow(f"M8 {middle}H{first}", "right"), label_at(34, middle - 8, "s_axis")]
    shapes += [arrow(f"M{last + _PART} {middle}H{width - 8}", "right")]
    shapes += [label_at(width - 36, middle - 8, "m_axis"), *links(places)]
    height = len(rows) * (_HIGH + 46) + 44
    return page(width, height, [*shapes, label_at(8, height - 8, caption, "note start")])


def _stall(places: dict[str, tuple[int, int]], source: str, targets: Sequence[str]) -> list[str]:
    """The one enable, from the part that has it to those that it stops."""
    x, y = places[source]
    line, centres = y + _HIGH + 22, [places[name][0] + _PART // 2 for name in targets]
    shapes = [stroke(f"M{x + _PART // 2} {y + _HIGH}V{line}H{min(centres)}", "back")]
    shapes += [arrow(f"M{centre} {line}V{y + _HIGH}", "up", "back") for centre in centres]
    return [*shapes, label_at(x - 10, line + 14, "enable", "note")]


def block_diagrams() -> Iterator[tuple[str, str]]:
    block, wavelet = fbhw.search("wht4").network(), fbhw.search("cdf53").network()
    skids = [Part("overrun_skid", "catches a beat"), Part("output_skid", "registers ports")]

    parts = [Part("datapath", "adders, stages"), Part("output_skid", "optional")]
    yield (
        "stream-core",
        block_diagram(
            AxiStreamCore(wavelet, register_ready=True),
            [parts],
            lambda places: _stall(places, "output_skid", ["datapath"]),
            "The enable is also s_axis_tready.",
        ),
    )

    model = fbhw.ImageNetwork(block)
    passes = [Part("rows", "first pass"), Part("transposition", "N×N words")]
    passes.append(Part("columns", "second pass"))
    yield (
        "block-core",
        block_diagram(
            BlockCore(model),
            [[*passes, *skids]],
            lambda places: _stall(places, "output_skid", [part.path for part in passes]),
            "The forward core. The inverse has the columns first.",
        ),
    )

    def second_pass(places: dict[str, tuple[int, int]]) -> list[str]:
        (x, y), (_, below) = places["transform.passes"], places["transform.transposition"]
        down, up, bottom = x + 32, x + _PART - 32, y + _HIGH
        shapes = [
            arrow(f"M{down} {bottom}V{below}", "down"),
            arrow(f"M{up} {below}V{bottom}", "up"),
        ]
        labels = (down - 22, bottom + 27, "rows"), (up + 32, bottom + 27, "columns")
        return shapes + [label_at(*label, "note") for label in labels]

    shared = [Part("transform.input_buffer", "2N words"), Part("transform.passes", "both passes")]
    rows = [[*shared, *skids], [Part("", ""), Part("transform.transposition", "two blocks")]]
    caption = "The forward core. Rows and columns take the adders in turn."
    core = BlockCore(model, serial=True)
    yield "serial-block-core", block_diagram(core, rows, second_pass, caption)

    def low_band(places: dict[str, tuple[int, int]]) -> list[str]:
        (x, y), (to_x, to_y) = places["level1.reorder"], places["level2.columns"]
        below, back = y + _HIGH, places["level2.rows"][0] + _PART
        shapes = [arrow(f"M{x + 24} {below}v24H{to_x - 20}V{to_y + 27}h20", "right")]
        shapes += [arrow(f"M{back} {to_y + 27}H{x + _PART - 24}V{below}", "up")]
        shapes += [
            rectangle(
                places["level1.columns"][0] - 8, y - 8, 3 * _PART + 2 * _GAP + 16, 70, "group"
            )
        ]
        shapes += [rectangle(to_x - 8, to_y - 8, 2 * _PART + _GAP + 16, 70, "group")]
        labels = (
            (to_x + 16, y - 12, "level1"),
            (to_x + 16, to_y + 76, "level2"),
            (x - 70, below + 20, "low band"),
        )
        return shapes + [label_at(*label, "note") for label in labels]

    levels = [
        [Part(f"level{n}.columns", "line buffers"), Part(f"level{n}.rows", "registers")]
        for n in (1, 2)
    ]
    entry = [Part("input_skid", "registers ports"), Part("framer", "checks frames")]
    rows = [[*entry, *levels[0], Part("level1.reorder", "high bands wait"), *skids]]
    rows.append([Part("", "")] * 2 + levels[1])
    core = WaveletCore(fbhw.ImageNetwork(wavelet, 2), size=(1920, 1080))
    caption = "The forward 5/3 core with two levels. Level 2 moves in every other clock."
    yield "video-core", block_diagram(core, rows, low_band, caption)
