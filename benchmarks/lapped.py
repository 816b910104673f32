"""The 2-D cores of lapped banks: their memory, their area, and what their edges cost in PSNR."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import fbhw
from benchmarks.coding import RATIOS
from benchmarks.hardware import Synthesiser, mhz_of
from benchmarks.measuring import bundle
from benchmarks.tables import Row, table
from fbhw import coding
from fbhw.network.edges import EdgeRule
from rtl_gen import LappedCore

BUDGETS = {"lot8": 100, "mdct8": 90, "bo8x16v11": 160, "pu8x24v1": 213}
SIZE = 1920, 1080
PLACED = "lot8 --adders 100 --dims 2 --clock-mhz 150"
GUARD_BITS = 4


@cache
def _design(name: str) -> fbhw.Design:
    return fbhw.search(name, adders=BUDGETS[name])


def _model(name: str, edges: EdgeRule = "hold", guard_bits: int = 0) -> fbhw.ImageNetwork:
    network = _design(name).network(fbhw.WordFormat(guard_bits=guard_bits))
    return fbhw.ImageNetwork(network.with_edges(edges))


def cores() -> Iterator[str]:
    def memory(name: str, edges: EdgeRule) -> Row:
        row: dict[str, object] = {"bank": f"`{name} --adders {BUDGETS[name]}`", "edges": edges}
        for way in ("forward", "inverse"):
            core = LappedCore(_model(name, edges), size=SIZE, inverse=way == "inverse")
            row[f"{way} RAM bits"] = core.counts()["ram_bits"]
            row[f"{way} latency, lines"] = core.latency_lines
        return row

    rules: tuple[EdgeRule, ...] = "hold", "zero"
    yield table(memory(name, edges) for name in BUDGETS for edges in rules)

    run, rows = Synthesiser(), []
    with bundle(PLACED) as (folder, report):
        for way in ("forward", "inverse"):
            area = (core := run(folder, way)).area
            rows.append(
                {
                    "core": way,
                    "logic": area.logic,
                    "LUT RAM": area.lut_ram,
                    "flip-flops": area.flip_flops,
                    "block RAMs": area.block_rams,
                    "RAM bits": report["cores"][way]["ram_bits"],
                    "MHz": f"{mhz_of(core):.0f}",
                }
            )
    yield table(rows)
    yield run.credit


def barbara(image: Path) -> Iterator[str]:
    rows: list[Row] = []
    for name, adders in BUDGETS.items():
        guarded = f"cores, `--guard-bits {GUARD_BITS}"
        sources = {
            "the network, as the coder extends the image": _design(name),
            f"{guarded}`": _model(name, "hold", GUARD_BITS),
            f"{guarded} --edges zero`": _model(name, "zero", GUARD_BITS),
            "cores, with no guard bits": _model(name),
        }
        found = coding.compare(
            image,
            [*sources.values()],
            RATIOS,
            guard_bits=GUARD_BITS,
            lossless=False,
            baselines=False,
        )
        for title, entrant in zip(sources, found.sources, strict=True):
            results = filter(None, found.results_of(entrant))
            psnrs = {f"{result.target_ratio:g}:1": f"{result.psnr_db:.2f}" for result in results}
            rows.append({"bank": f"`{name} --adders {adders}`", "run as": title, **psnrs})
    yield table(rows)
