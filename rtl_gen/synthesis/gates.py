"""A bundle whose cores are the synthesised netlists, to simulate like any other."""

from pathlib import Path

from fbhw.errors import InputError, ToolError
from fbhw.files.folder import write_folder
from fbhw.files.network_file import FILE_NAME, read_blueprint
from rtl_gen.facts import core_facts
from rtl_gen.synthesis.asic import copy_liberty
from rtl_gen.synthesis.job import bundle_file
from rtl_gen.synthesis.results import Synthesis
from rtl_gen.synthesis.settings import Flow
from rtl_gen.synthesis.tools import DEFAULT_TIMEOUT_S, RunError, Workspace, workspace


def write_gate_bundle(synthesis: Synthesis, *, timeout: float = DEFAULT_TIMEOUT_S) -> Path:
    """Write the folder `gates` beside the netlists, for `fbhw_sim.simulate`, and give its path.

    Each core is its `netlist.v`, as it now stands, with every cell replaced by its model. A core
    that wasn't synthesised stays as the bundle has it.
    """
    folder, bundle = synthesis.folder / "gates", synthesis.bundle
    files: dict[str, str | bytes] = {FILE_NAME: bundle_file(bundle / FILE_NAME)}
    for direction, facts in core_facts(read_blueprint(bundle)).items():
        if not (core := synthesis.cores.get(direction)):
            files[facts.file] = bundle_file(bundle / facts.file)
            continue
        _require_models(synthesis, direction)
        with workspace(timeout) as space:
            space.write("netlist.v", (synthesis.folder / direction / "netlist.v").read_bytes())
            try:
                files[facts.file] = _with_models(space, synthesis.flow, core.module)
            except RunError as error:
                write_folder(folder, {error.log: space.read(error.log)}, "synth")
                raise ToolError(f"{error}; see {folder / error.log}") from None
    write_folder(folder, files, "synth")
    return folder


def _require_models(synthesis: Synthesis, direction: str) -> None:
    flow, core = synthesis.flow, synthesis.cores[direction]
    if flow.family and core.area.block_rams and not flow.family.models_block_ram:
        raise InputError(
            f"the {direction} netlist has block RAM, of which Yosys has no {flow.family.title} "
            f"model; drop --simulate, or use --target ice40; the figures are in {synthesis.folder}"
        )


def _with_models(space: Workspace, flow: Flow, module: str) -> str:
    if flow.family:
        models = f"read_verilog -defer {flow.family.cell_models}"
    else:
        copy_liberty(flow, space)
        models = "read_liberty -ignore_miss_func cells.lib"
    space.run_yosys(
        "gates",
        models,
        "read_verilog netlist.v",
        f"hierarchy -check -top {module}",
        "proc",
        "flatten -wb",
        f"hierarchy -top {module} -purge_lib",
        "opt_expr -keepdc",
        "splitnets",
        "opt_clean -purge",
        "write_verilog -noattr gates.v",
    )
    return space.read("gates.v")
