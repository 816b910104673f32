"""`fbhw synth`."""

from argparse import Namespace
from contextlib import nullcontext
from dataclasses import asdict, fields

from fbhw.cli.output import Output, labelled, table
from fbhw.cli.sim import verdict
from fbhw_sim import simulate
from rtl_gen.stored import open_bundle
from rtl_gen.synthesis import CoreResult, Flow, Synthesis, synthesise, write_gate_bundle
from rtl_gen.synthesis.bundles import REPORT_NAME


def execute(options: Namespace) -> Output:
    # The netlists must be simulated against the build that they came from.
    with open_bundle(options.bundle) if options.simulate else nullcontext():
        return _synthesised(options)


def _synthesised(options: Namespace) -> Output:
    synthesis = synthesise(
        options.bundle,
        flow_of(options, options.target),
        core=options.core,
        output=options.output,
        jobs=options.jobs,
        timeout=options.timeout,
    )
    notes, failures, data = _notes(synthesis), synthesis.failures, synthesis.figures()
    if options.simulate:
        gates = write_gate_bundle(synthesis, timeout=options.timeout)
        outcome = simulate(gates, simulator=options.simulator, timeout=options.timeout)
        notes["netlists"] = verdict(outcome.simulator, outcome.tests, outcome.failures)
        failures = [f"a netlist differs from the model: {f}" for f in outcome.failures] + failures
        data["simulation"] = asdict(outcome)
    notes["report"] = data["report"] = str(synthesis.folder / REPORT_NAME)
    figures = {name: _figures(core) for name, core in synthesis.cores.items()}
    headings = ["core", *next(iter(figures.values()))]
    rows = [[name, *row.values()] for name, row in figures.items()]
    lines = [synthesis.flow.title, *table([headings, *rows]), "", *labelled(notes)]
    return Output(data, lines, failures[0] if failures else None)


def flow_of(options: Namespace, target: str) -> Flow:
    given = vars(options).copy()
    given["target"] = target
    return Flow(**{field.name: given[field.name] for field in fields(Flow) if field.name in given})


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
    notes = {name: _timing_text(core) for name, core in synthesis.cores.items()}
    if family := synthesis.flow.family:
        notes["logic"] = family.logic_meaning
    if any(core.area.ram_registers for core in synthesis.cores.values()):
        notes["block RAM"] = "with its output registers, unlike Yosys alone; see --no-ram-registers"
        if any(core.area.dsps for core in synthesis.cores.values()):
            notes["DSP"] = "likewise, where the product feeds only a register"
    if timing := next((core.timing for core in synthesis.cores.values() if core.timing), None):
        notes["timing"] = synthesis.flow.timing_method(timing.ports_timed)
    return notes


def _timing_text(core: CoreResult) -> str:
    if not (timing := core.timing):
        return f"not timed: {core.untimed}"
    path = f"the longest path is {1000 / timing.mhz:.2f} ns, {timing.path_from} to {timing.path_to}"
    if timing.target_mhz is None:
        return path
    return f"{'meets' if timing.met else 'MISSES'} {timing.target_mhz:g} MHz; {path}"
