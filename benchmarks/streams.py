"""Cores that several streams or several levels share, beside a core for each."""

from collections.abc import Iterator
from functools import cache

import fbhw
from benchmarks.hardware import Synthesiser, mhz_of
from benchmarks.measuring import bundle
from benchmarks.tables import Row, table
from rtl_gen.synthesis import CoreResult

_BITS = 16
_WAVELETS = {"cdf53": (2, 3, 5, 8), "cdf97 --adders 24 --search qcd": (5,)}
_STREAMS = 1, 2, 8, 64


def _logic(core: CoreResult) -> int:
    return core.area.logic + core.area.lut_ram


def _cells(core: CoreResult) -> Row:
    return {
        "logic": _logic(core),
        "flip-flops": core.area.flip_flops,
        "block RAMs": core.area.block_rams,
        "MHz": f"{mhz_of(core):.0f}",
    }


def interleaving() -> Iterator[str]:
    run = Synthesiser()

    def row(streams: int) -> Row:
        with bundle(f"cdf53 --input-bits {_BITS} --interleave {streams}") as (folder, report):
            facts = report["cores"]["forward"]
            counts = {"streams": streams, "adders": facts["adders"], "latency": facts["latency"]}
            return counts | {**_cells(run(folder, "forward"))}

    yield table(map(row, _STREAMS))
    yield run.credit


def levels() -> Iterator[str]:
    run = Synthesiser()

    @cache
    def single(source: str, bits: int) -> CoreResult:
        with bundle(f"{source} --input-bits {bits}") as (folder, _):
            return run(folder, "forward")

    def row(source: str, count: int) -> Row:
        with bundle(f"{source} --input-bits {_BITS} --levels {count}") as (folder, report):
            shared, model = run(folder, "forward"), fbhw.load(folder)
        assert isinstance(model, fbhw.PyramidNetwork)
        widths = (level.forward[0].input_ranges[0].width for level in model.rows.plan)
        chain = [single(source, bits) for bits in widths]
        return {
            "forward core": f"`{source}`",
            "levels": count,
            "adders": report["cores"]["forward"]["adders"],
            "latency": report["cores"]["forward"]["latency"],
            **_cells(shared),
            "a core a level: logic": sum(map(_logic, chain)),
            "a core a level: flip-flops": sum(core.area.flip_flops for core in chain),
        }

    yield table(row(source, count) for source, counts in _WAVELETS.items() for count in counts)
    yield run.credit
