"""`fbhw synth`."""

from argparse import Namespace
from dataclasses import fields

from fbhw.cli.output import Output, labelled, table
from rtl_gen.synthesis import CoreResult, Flow, Synthesis, synthesise
from rtl_gen.synthesis.synthesise import REPORT_NAME


def execute(options: Namespace) -> Output:
    synthesis = synthesise(
        options.bundle,
        flow_of(options, options.target),
        core=options.core,
        output=options.output,
        jobs=options.jobs,
        timeout=options.timeout,
    )
    report = str(synthesis.folder / REPORT_NAME)
    notes = _notes(synthesis) | {"report": report}
    columns = {name: _figures(core) for name, core in synthesis.cores.items()}
    headings = next(iter(columns.values()))
    rows = [["core", *headings], *([name, *row.values()] for name, row in columns.items())]
    lines = [synthesis.flow.title, *table(rows), "", *labelled(notes)]
    return Output(
        synthesis.figures() | {"report": report}, lines, next(iter(synthesis.failures), None)
    )


def flow_of(options: Namespace, target: str) -> Flow:
    names = [field.name for field in fields(Flow) if field.name != "target"]
    return Flow(target=target, **{name: getattr(options, name) for name in names})


def _figures(core: CoreResult) -> dict[str, object]:
    area, mhz = core.area, f"{core.timing.mhz:.2f}" if core.timing else "-"
    if area.cell_area is not None:
        cell_area = f"{area.cell_area:.7g}"
        return {
            "cell area": cell_area,
            "gates": area.logic,
            "flip-flops": area.flip_flops,
            "MHz": mhz,
        }
    return {
        "logic": area.logic,
        "LUT RAM": area.lut_ram,
        "wide muxes": area.wide_muxes,
        "flip-flops": area.flip_flops,
        "block RAM": area.block_rams,
        "DSP": area.dsps,
        "MHz": mhz,
    }


def _notes(synthesis: Synthesis) -> dict[str, str]:
    notes = {name: _verdict(core) for name, core in synthesis.cores.items()}
    if family := synthesis.flow.family:
        notes["logic"] = family.logic_meaning
    if timing := next((core.timing for core in synthesis.cores.values() if core.timing), None):
        if not family:
            notes["timing"] = "before layout: no wires, an ideal clock, and no delay outside ports"
        elif timing.ports_timed:
            notes["timing"] = "routed, with a flip-flop on each port bit; the area leaves those out"
        else:
            notes["timing"] = "routed out of context; --register-ports times the ports' paths too"
    return notes


def _verdict(core: CoreResult) -> str:
    if not (timing := core.timing):
        return f"not timed: {core.untimed}"
    path = f"the longest path is {1000 / timing.mhz:.2f} ns, {timing.path_from} to {timing.path_to}"
    if timing.target_mhz is None:
        return path
    return f"{'meets' if timing.met else 'MISSES'} {timing.target_mhz:g} MHz; {path}"
