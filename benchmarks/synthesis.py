"""One core on every target, and how far the placer's seed and the ports' paths move its clock.

Give a Liberty file as the argument to add the ASIC row.
"""

import sys
import tempfile

import fbhw
import fbhw_sim
from rtl_gen.synthesis import Flow, synthesise

SEEDS = range(1, 6)


def row(folder: str, title: str, flows: list[Flow]) -> None:
    cores = [synthesise(folder, flow, core="forward").cores["forward"] for flow in flows]
    area, rates = cores[0].area, [core.timing.mhz for core in cores if core.timing]
    size = area.logic if area.cell_area is None else f"area {area.cell_area:.0f}"
    clock = f"{rates[0]:.0f}" if rates else "–"
    spread = f"{min(rates):.0f} to {max(rates):.0f}" if len(rates) > 1 else "–"
    print(f"| {title} | {size} | {area.lut_ram} | {area.flip_flops} | {clock} | {spread} |")


def main() -> None:
    print("| target | logic | LUT RAM | flip-flops | MHz | MHz over five seeds |")
    print("| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        fbhw_sim.build(fbhw.search("dct8", adders=36), folder, simulator=None)
        for title, target, ports in (
            ("ECP5 85k, speed 6", "ecp5", False),
            ("the same, ports registered", "ecp5", True),
            ("iCE40 HX8K", "ice40", True),
        ):
            flows = [Flow(target=target, seed=seed, register_ports=ports) for seed in SEEDS]
            row(folder, title, flows)
        row(folder, "Xilinx 7 series", [Flow(target="xilinx")])
        for liberty in sys.argv[1:]:
            flow = Flow(target="asic", liberty=liberty)
            row(folder, flow.title, [flow])


if __name__ == "__main__":
    main()
