"""Cores that are pipelined for a clock: what the delay model expects, and what nextpnr finds."""

from collections.abc import Iterator

from benchmarks.hardware import SEEDS, Synthesiser, mhz_of
from benchmarks.measuring import bundle
from benchmarks.tables import Row, table

WAVELET = "cdf97 --adders 16 --input-bits 16 --clock-mhz 180"
_DCT = "dct8 --mse 7.7e-6 --guard-bits 2"
_CASES = (
    *((_DCT, mhz) for mhz in (60, 100, 150)),
    ("dct8 --mse 7.7e-6 --input-bits 24", 140),
    ("db4 --adders 20", 150),
)
_FEW_SEEDS = SEEDS[:2]


def wavelet_clock() -> Iterator[str]:
    run = Synthesiser()
    with bundle(WAVELET) as (folder, report):
        bare, timed = (
            [run(folder, "forward", seed=seed, register_ports=ports) for seed in SEEDS]
            for ports in (False, True)
        )
    row = {
        "core": f"`{WAVELET}`",
        "logic": bare[0].area.logic,
        "flip-flops": bare[0].area.flip_flops,
        "latency": report["cores"]["forward"]["latency"],
        "estimated MHz": report["cores"]["forward"]["estimated_mhz"],
        f"worst of {len(SEEDS)} seeds": f"{min(map(mhz_of, bare)):.0f}",
        "the same, with ports": f"{min(map(mhz_of, timed)):.0f}",
    }
    yield table([row])
    yield run.credit


def delay_model() -> Iterator[str]:
    run = Synthesiser()

    def row(arguments: str, mhz: int) -> Row:
        with bundle(f"{arguments} --clock-mhz {mhz}") as (folder, report):
            cores = [run(folder, "forward", seed=seed, register_ports=True) for seed in _FEW_SEEDS]
        facts, rates = report["cores"]["forward"], [mhz_of(core) for core in cores]
        return {
            "forward core": f"`{arguments}`",
            "`--clock-mhz`": mhz,
            "latency": facts["latency"],
            "flip-flops": cores[0].area.flip_flops,
            "estimated MHz": facts["estimated_mhz"],
            f"with ports, over {len(rates)} seeds": f"{min(rates):.0f} to {max(rates):.0f}",
        }

    yield table([row(*case) for case in _CASES])
    yield run.credit
