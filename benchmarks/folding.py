# amaranth: UnusedElaboratable=no
"""Folded cores: their area against the clocks a beat, and the estimate against Yosys."""

from collections.abc import Iterator
from typing import Any

import fbhw
from benchmarks.hardware import Synthesiser, mhz_of
from benchmarks.measuring import bundle
from benchmarks.tables import Row, table
from benchmarks.word_lengths import ecp5_area
from fbhw.network.network import ShiftAddNetwork
from rtl_gen import AxiStreamCore, to_verilog
from rtl_gen.estimate import estimated_area

LAPPED, PLACED_AT = "pu8x24v1 --mse 1e-5 --input-bits 16", 8
# For each design, the core options of its rows.
RATES: dict[str, list[dict[str, Any]]] = {
    LAPPED: [{"clocks_per_beat": clocks} for clocks in (1, 4, PLACED_AT, 16, 256)],
    "cdf97 --adders 20 --input-bits 24 --search qcd": [
        {"interleave": 2, "clocks_per_beat": clocks} for clocks in (1, 256)
    ],
}


def folded_cores() -> Iterator[str]:
    run, rows = Synthesiser(), []
    for design, rates in RATES.items():
        with bundle(design) as (folder, _):
            network = fbhw.load(folder)
        assert isinstance(network, ShiftAddNetwork)
        rows += [_row(design, network, options) for options in rates]
    yield table(rows)
    with bundle(f"{LAPPED} --clocks-per-beat {PLACED_AT}") as (folder, report):
        mhz = mhz_of(run(folder, "forward", register_ports=True))
    yield (
        f"At {PLACED_AT} clocks a beat, the first design reaches {mhz:.0f} MHz on one seed, with "
        f"registers at its ports. Its report expects {report['cores']['forward']['estimated_mhz']}."
    )
    yield run.credit


def _row(design: str, network: ShiftAddNetwork, options: dict[str, Any]) -> Row:
    core = AxiStreamCore(network, **options)
    assert core.foldings
    folded = core.foldings.choice(core.rate[1]).folded
    mapped, (logic, flip_flops) = ecp5_area(to_verilog(core, "core"), "core"), estimated_area(core)
    streams = f" --interleave {options['interleave']}" if "interleave" in options else ""
    return {
        "`fbhw build`": f"`{design}{streams}`",
        "N": core.rate[1],
        "period": folded.period if folded else 1,
        "bits a digit": folded.digit_bits if folded else None,
        "logic": mapped.logic + mapped.lut_ram,
        "estimated logic": f"{logic:,} ({logic / mapped.logic - 1:+.1%})",
        "flip-flops": mapped.flip_flops,
        "estimated flip-flops": f"{flip_flops:,} ({flip_flops / mapped.flip_flops - 1:+.1%})",
        "latency": core.latency,
    }
