"""Memory, rate and clock rate of the wavelet cores on 4K video."""

from collections.abc import Iterator

import numpy as np

import fbhw
from benchmarks.hardware import SEEDS, Synthesiser, mhz_of
from benchmarks.measuring import bundle
from benchmarks.tables import Row, table
from fbhw_sim import verilated

WIDTH, HEIGHT, FRAMES_A_SECOND = 3840, 2160, 60
FOUR_K = f"cdf53 --dims 2 --levels 5 --size {WIDTH}x{HEIGHT} --input-bits 10"
FASTEST = f"{FOUR_K} --order bands --pixels-per-clock 4"
DIRECTIONS = "forward", "inverse"


def four_k_memory() -> Iterator[str]:
    def row(order: str, lanes: int) -> Row:
        with bundle(f"{FOUR_K} --order {order} --pixels-per-clock {lanes}") as (_, report):
            cores = report["cores"]
        return {
            "`--order`": order,
            "`--pixels-per-clock`": lanes,
            **{f"{way} RAM bits": cores[way]["ram_bits"] for way in DIRECTIONS},
            "FIFO bits to join them": sum(s["fifo_bits"] for s in cores["inverse"]["streams"]),
            "adders in each": cores["forward"]["adders"],
            "MHz for 60 frames a second": f"{WIDTH * HEIGHT * FRAMES_A_SECOND / lanes / 1e6:.1f}",
        }

    yield table(row(order, lanes) for order in ("in-place", "bands") for lanes in (1, 4))


def four_k_rate() -> Iterator[str]:
    """A further frame's clocks are the difference between a run of two frames and a run of one."""
    frames = np.random.default_rng(0).integers(-512, 512, (2, HEIGHT, WIDTH))
    with bundle(FASTEST) as (folder, _), verilated(folder, pause_percent=0) as cores:
        runs = {
            "forward": (cores.forward, frames, bands := fbhw.load(folder).forward(frames)),
            "inverse": (cores.inverse, bands, frames),
            "both, with the FIFOs": (cores.joined, frames, frames),
        }

        def clocks(name: str, count: int) -> int:
            (run, given, wanted), before = runs[name], cores.clocks
            if not np.array_equal(run(given[:count]), wanted[:count]):
                raise fbhw.VerificationError(f"{name}: the Verilog differs from the model")
            return cores.clocks - before

        yield table(
            {
                "core": name,
                "beats in a frame": WIDTH * HEIGHT // 4,
                "clocks for one frame": (one := clocks(name, 1)),
                "for each further frame": clocks(name, 2) - one,
            }
            for name in runs
        )


def four_k_cores() -> Iterator[str]:
    run = Synthesiser()
    with bundle(FASTEST) as (folder, _):
        placed = [
            {way: run(folder, way, seed=seed, clock_mhz=150) for way in reversed(DIRECTIONS)}
            for seed in SEEDS
        ]
    yield table(
        {
            "core": way,
            "logic": (area := placed[0][way].area).logic,
            "LUT RAM": area.lut_ram,
            "flip-flops": area.flip_flops,
            "block RAM": area.block_rams,
            **{
                f"MHz, seed {n}": f"{mhz_of(c[way]):.1f}"
                for n, c in zip(SEEDS, placed, strict=True)
            },
        }
        for way in DIRECTIONS
    )
    yield run.credit
