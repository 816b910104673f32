"""CPU time of the proofs, beside that of the range analysis which they check."""

import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import fbhw
from fbhw.network.proof import prove

CASES: tuple[tuple[str, dict[str, Any]], ...] = (
    ("cdf53", {}),
    ("cdf97", {"adders": 16}),
    ("dct8", {"adders": 36}),
    ("dct32", {"adders": 300, "search": "qcd"}),
    ("dct64", {"adders": 700, "search": "qcd"}),
    ("pu4x8", {"mse": 1e-5, "search": "qcd"}),
    ("dmey", {"adders": 150}),
    ("db38", {"mse": 1e-5, "search": "qcd"}),
    ("coif17", {"mse": 1e-5, "search": "qcd"}),
)


def timed(job: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return job(), time.process_time() - start


def row(name: str, options: dict[str, Any]) -> str:
    network = fbhw.search(fbhw.open_source(name, direct=name == "dmey"), **options).network()
    graphs = network.graphs.values()
    _, analysis = timed(lambda: [replace(graph).ranges for graph in graphs])
    for graph in graphs:
        _ = graph.ranges
    proof, seconds = timed(lambda: prove(network))
    if not proof.proved:
        raise SystemExit(f"{name}: {proof}")
    bounds = "enclosed floats" if proof.floats_trusted else "z3"
    cells = name, network.adders, proof.queries, bounds, f"{seconds:.2f}", f"{analysis:.2f}"
    return f"| {' | '.join(map(str, cells))} |"


if __name__ == "__main__":
    print("| source | adders | queries | bounds by | proof, s | range analysis, s |")
    print("| --- " * 6 + "|")
    # A process a case, so that each pays for loading z3 and none finds its queries answered.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for case in CASES:
            print(pool.submit(row, *case).result(), flush=True)
