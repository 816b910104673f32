"""CPU time of the proofs of networks, and of their Verilog."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import fbhw
from benchmarks.measuring import run_command, scratch, timed
from benchmarks.tables import Row, table
from fbhw import prove

CASES: dict[str, dict[str, Any]] = {
    "cdf53": {},
    "cdf97": {"adders": 16},
    "dct8": {"adders": 36},
    "dct32": {"adders": 300, "search": "qcd"},
    "dct64": {"adders": 700, "search": "qcd"},
    "pu4x8": {"mse": 1e-5, "search": "qcd"},
    "dmey": {"adders": 150},
    "db38": {"mse": 1e-5, "search": "qcd"},
    "coif17": {"mse": 1e-5, "search": "qcd"},
}

BUNDLES = (
    "cdf53",
    "cdf97 --adders 16",
    "dct8 --adders 36",
    "dct32 --adders 300 --search qcd",
    "db8 --direct --adders 60",
    "dct8 --adders 36 --dims 2",
    "cdf53 --dims 2 --levels 3",
)


def verilog_proof_times() -> Iterator[str]:
    yield table(map(_bundle_row, BUNDLES))


def _bundle_row(arguments: str) -> Row:
    with scratch() as folder:
        run_command(f"build {arguments} --no-sim -o out", folder)
        cost = run_command("prove out", folder)
    return {
        "`fbhw build`": f"`{arguments}`",
        "`fbhw prove`, s": f"{cost.seconds:.1f}",
        "MB": f"{cost.megabytes:.0f}",
    }


def proof_times() -> Iterator[str]:
    # A process a case, so that each pays for loading z3 and none finds its queries answered.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        yield table(pool.submit(_row, name).result() for name in CASES)


def _row(name: str) -> Row:
    network = fbhw.search(fbhw.open_source(name, direct=name == "dmey"), **CASES[name]).network()
    graphs = network.graphs.values()
    # A graph keeps its ranges, so copies are timed, and the proof then finds the originals' ready.
    _, analysis = timed(lambda: [replace(graph).ranges for graph in graphs])
    _ = [graph.ranges for graph in graphs]
    proof, seconds = timed(lambda: prove(network))
    if not proof.proved:
        raise fbhw.VerificationError(f"{name} is {proof}")
    return {
        "source": f"`{name}`",
        "adders": network.adders,
        "queries": proof.queries,
        "bounds by": "enclosed floats" if proof.floats_trusted else "z3",
        "proof, s": f"{seconds:.2f}",
        "range analysis, s": f"{analysis:.2f}",
    }
