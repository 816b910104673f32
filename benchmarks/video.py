"""Memory, area and clock rate of the wavelet cores on 4K video."""

from collections.abc import Iterator

from benchmarks.hardware import SEEDS, Synthesiser, mhz_of
from benchmarks.measuring import bundle
from benchmarks.tables import Row, table

WIDTH, HEIGHT, FRAMES_A_SECOND = 3840, 2160, 60
FOUR_K = f"cdf53 --dims 2 --levels 5 --size {WIDTH}x{HEIGHT} --input-bits 10"
FASTEST = f"{FOUR_K} --order bands --pixels-per-clock 4 --clock-mhz 150"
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


def four_k_cores() -> Iterator[str]:
    run = Synthesiser()
    with bundle(FASTEST) as (folder, _):
        placed = [
            {way: run(folder, way, seed=seed) for way in reversed(DIRECTIONS)} for seed in SEEDS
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
