"""Adders for exact constants, and the area of HEVC's cores beside alkaid's."""

import json
from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import fbhw
from benchmarks.integer_taps import FILTERS, H264_8, HEVC_DST, hevc_dct
from benchmarks.measuring import run_command, scratch
from benchmarks.tables import Row, table
from fbhw.arrays import IntArray
from fbhw.budget.matrix.forms import plain_form
from fbhw.bundle.core_settings import CoreSettings
from rtl_gen.synthesis import Flow
from rtl_gen.synthesis.families import FAMILIES
from rtl_gen.synthesis.fpga import area_of, map_to_fpga
from rtl_gen.synthesis.job import job_for
from rtl_gen.synthesis.running import run_all
from rtl_gen.synthesis.tools import DEFAULT_TIMEOUT_S, RunError, nextpnr, workspace, yosys

SIZES = 4, 8, 16, 32
LARGEST_PLACED = 16
INPUT_BITS = 9
_ALKAID_ADDERS = 0, 1


def adder_counts() -> Iterator[str]:
    yield table(
        {"filter": name, "taps": len(taps), "jMCM": known, **_built(np.array([taps]), "")[0]}
        for name, (known, taps) in FILTERS.items()
    )
    matrices = {f"HEVC, {size} points": hevc_dct(size) for size in SIZES}
    matrices |= {"HEVC's DST": HEVC_DST, "H.264, 8 points": H264_8}
    yield table(_matrix_row(title, matrix) for title, matrix in matrices.items())


def _matrix_row(title: str, matrix: IntArray) -> Row:
    forward, inverse = _built(matrix, "--direct --transpose-inverse")
    return {"matrix": title, **forward, "its transpose": inverse["adders"]}


def _built(taps: IntArray, options: str) -> list[Row]:
    """For each core, its adders as Yosys counts them, and the cost of the whole command."""
    matrix = fbhw.LaurentMatrix(1.0 * (taps[None] if len(taps) > 1 else taps.T[:, None]))
    with scratch() as folder:
        np.savetxt(folder / "taps.txt", taps, "%d")
        cost = run_command(f"build taps.txt {options} --no-sim -o out", folder)
        report = json.loads((folder / "out" / "report.json").read_bytes())
        return [
            {
                "subexpressions alone": plain_form(matrix).sample.adders,
                "adders": _counted((folder / "out" / core["file"]).read_text(), core["module"]),
                "depth": report["depth"],
                "seconds": f"{cost.seconds:.1f}",
                "MB": round(cost.megabytes),
            }
            for core in (report["cores"].get(side) for side in ("forward", "inverse"))
            if core
        ]


def _counted(verilog: str, module: str) -> int:
    with workspace(DEFAULT_TIMEOUT_S) as space:
        space.write("core.v", verilog)
        passes = "read_verilog core.v", f"hierarchy -top {module}", "proc", "flatten", "opt"
        space.run_yosys("yosys", *passes, "tee -q -o stat.json stat -json")
        cells = json.loads(space.read("stat.json"))["design"]["num_cells_by_type"]
    return sum(cells.get(kind, 0) for kind in ("$add", "$sub", "$neg"))


def hevc_cores() -> Iterator[str]:
    if not find_spec("alkaid"):
        raise fbhw.ToolError("alkaid isn't installed; run pip install '.[benchmark]'")
    yield table(row for size in SIZES for row in _contest(size))
    tools = f"yosys {yosys().version}, nextpnr {nextpnr('ecp5').version}"
    yield f"Run with {tools}, alkaid {version('alkaid')}."


def _contest(size: int) -> Iterator[Row]:
    with scratch() as folder:
        theirs, verilog = _alkaid_core(hevc_dct(size), folder)
        source = fbhw.LaurentMatrix.constant(hevc_dct(size))
        words, depths = fbhw.WordFormat(input_bits=INPUT_BITS), [None, size.bit_length() + 1]
        for depth in depths[: 1 + (size > 4)]:
            out = folder / f"depth{depth}"
            report = fbhw.build(source, out, words=words, max_depth=depth, simulator=None)
            core = report["cores"]["forward"]
            text = (out / core["file"]).read_text()
            yield {
                "points": size,
                "by": "fbhw" + f", `--max-depth {depth}`" * bool(depth),
                "adders": report["adders"],
                "depth": report["depth"],
                "latency": core["latency"],
                **_on_ecp5(text, core["module"], size),
            }
    yield {"points": size, "by": "alkaid", **theirs, **_on_ecp5(verilog, "peer", size)}


def _alkaid_core(matrix: IntArray, folder: Path) -> tuple[Row, str]:
    """Its own Verilog, with registers after every two adders and none on the inputs, as fbhw's."""
    from alkaid.codegen import RTLModel
    from alkaid.trace import FVArrayInput, HWConfig, to_pipeline, trace

    inputs = FVArrayInput(len(matrix), HWConfig(-1, -1, -1))
    logic = trace(inputs, inputs.quantize(1, INPUT_BITS - 1, 0) @ matrix.T.astype(np.float32))
    if not np.array_equal(logic.kernel, matrix.T):
        raise fbhw.VerificationError("alkaid's adders don't make the matrix that it was given")
    depths: list[int] = []
    for op in logic.ops:
        depths.append((op.opcode in _ALKAID_ADDERS) + max((depths[n] for n in op.addr), default=0))
    stages = -(-max(depths) // 2)
    pipeline = to_pipeline(logic, n_stages=stages, reg_inp=False, verbose=False)
    RTLModel(pipeline, folder / "peer", ternary_fuse=False).write()
    files = [path for path in sorted(folder.glob("peer/src/**/*.v")) if "wrapper" not in path.name]
    verilog = "\n".join(path.read_text() for path in files)
    adders = sum(op.opcode in _ALKAID_ADDERS for op in logic.ops)
    return {
        "adders": adders + sum(logic.out_negs),
        "depth": max(depths),
        "latency": stages,
    }, verilog


def _on_ecp5(verilog: str, module: str, size: int) -> Row:
    mhz = None
    if size <= LARGEST_PLACED:
        flow = Flow(target="ecp5", register_ports=True)
        job = job_for(flow, CoreSettings(), module, verilog.encode())
        found = run_all([job], 1, DEFAULT_TIMEOUT_S, ())[0].outcome
        if isinstance(found, RunError):
            raise found
        area, mhz = found.area, found.timing and f"{found.timing.mhz:.0f}"
    else:
        with workspace(DEFAULT_TIMEOUT_S) as space:
            space.write("core.v", verilog)
            area = area_of(map_to_fpga(space, module, FAMILIES["ecp5"], None), FAMILIES["ecp5"])
    return {"logic": area.logic, "flip-flops": area.flip_flops, "MHz": mhz}
