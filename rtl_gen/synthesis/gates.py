"""A bundle whose cores are the synthesised netlists, to simulate like any other."""

from pathlib import Path

from fbhw.bundle.command import FILE_NAME
from fbhw.errors import InputError, ToolError
from fbhw.files.folder import write_folder
from fbhw.files.lock import locked
from rtl_gen.checks import require_timeout
from rtl_gen.facts import module_name, source_file
from rtl_gen.stored import Bundle, open_bundle
from rtl_gen.synthesis.asic import copy_liberty
from rtl_gen.synthesis.results import Synthesis
from rtl_gen.synthesis.settings import Flow
from rtl_gen.synthesis.tools import DEFAULT_TIMEOUT_S, RunError, Workspace, workspace


def write_gate_bundle(synthesis: Synthesis, *, timeout: float = DEFAULT_TIMEOUT_S) -> Path:
    """Write a bundle of the synthesised netlists, for `fbhw_sim.simulate`, and give its path.

    It is the folder `gates` beside them. Each core is its `netlist.v`, as it now stands, with every
    cell replaced by its model. A core that wasn't synthesised stays as the bundle has it.
    """
    if not isinstance(synthesis, Synthesis):
        raise InputError(f"a {type(synthesis).__name__} has no netlists; give a Synthesis")
    require_timeout(timeout)
    folder = synthesis.folder / "gates"
    with open_bundle(synthesis.bundle) as bundle, locked(synthesis.folder):
        files: dict[str, str | bytes] = {FILE_NAME: bundle.read(FILE_NAME), **bundle.sources()}
        netlists = {
            direction: _netlist(synthesis, bundle, direction) for direction in synthesis.cores
        }
    for direction, netlist in netlists.items():
        file, module = source_file(bundle.blueprint, direction), synthesis.cores[direction].module
        with workspace(timeout) as space:
            space.write("netlist.v", netlist)
            try:
                files[file] = _with_models(space, synthesis.flow, module)
            except RunError as error:
                write_folder(folder, {error.log: space.read(error.log)}, "synth")
                raise ToolError(f"{error}; see {folder / error.log}") from None
    write_folder(folder, files, "synth")
    return folder


def _netlist(synthesis: Synthesis, bundle: Bundle, direction: str) -> bytes:
    flow, core = synthesis.flow, synthesis.cores[direction]
    if flow.family and core.area.block_rams and not flow.family.models_block_ram:
        raise InputError(
            f"the {direction} netlist has block RAM, of which Yosys has no {flow.family.title} "
            f"model; drop --simulate, or use --target ice40; the figures are in {synthesis.folder}"
        )
    path = synthesis.folder / direction / "netlist.v"
    if core.module != module_name(bundle.blueprint, direction) or not path.is_file():
        raise InputError(f"{path} is missing, or is of an earlier build; synthesise it again")
    return path.read_bytes()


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
