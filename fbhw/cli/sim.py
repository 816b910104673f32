"""`fbhw sim`."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict, astuple

import fbhw_sim
from fbhw.cli.output import Output, table
from fbhw.errors import InputError
from fbhw.progress import doing
from fbhw_sim.ieee1180 import LIMITS
from rtl_gen.stored import open_bundle


def execute(options: Namespace) -> Output:
    if options.seed is not None and options.vectors is None:
        raise InputError("only random vectors have a seed; add --vectors N, or drop --seed")
    is_bulk = options.vectors is not None or options.image or options.ieee1180
    if is_bulk and (options.waves or options.simulator not in ("auto", "verilator")):
        raise InputError(
            "bulk runs are on Verilator, with no waveforms; drop --simulator and --waves"
        )
    with doing("compiling and simulating"):
        if not is_bulk:
            return _bench(options)
        return _ieee1180(options) if options.ieee1180 else _bulk(options)


def verdict(simulator: str, tests: int, failures: Sequence[str]) -> str:
    if failures:
        return f"{len(failures)} of {tests} tests FAILED on {simulator}"
    return f"{tests} tests passed on {simulator}: the cores matched the model on every vector tried"


def _bench(options: Namespace) -> Output:
    if options.simulator == "verilator":
        with open_bundle(options.bundle) as bundle:
            bundle.require_verilog("Verilator")
    outcome = fbhw_sim.simulate(
        options.bundle, simulator=options.simulator, waves=options.waves, timeout=options.timeout
    )
    lines = [verdict(outcome.simulator, outcome.tests, outcome.failures)]
    lines += [f"  wrote {file}" for file in outcome.files]
    return Output(asdict(outcome), lines, next(iter(outcome.failures), None))


def _bulk(options: Namespace) -> Output:
    if options.image:
        outcome = fbhw_sim.check_image(options.bundle, options.image, timeout=options.timeout)
    else:
        outcome = fbhw_sim.check_vectors(
            options.bundle, options.vectors, seed=options.seed or 0, timeout=options.timeout
        )
    rate = outcome.vectors / outcome.seconds if outcome.vectors else 0.0
    lines = [
        verdict("verilator", outcome.tests, outcome.failures),
        f"  {outcome.vectors:,} vectors in {outcome.clocks:,} clocks, {rate:,.0f} a second",
    ]
    data = asdict(outcome) | {"simulator": "verilator", "vectors_per_second": rate}
    return Output(data, lines, next(iter(outcome.failures), None))


def _ieee1180(options: Namespace) -> Output:
    result = fbhw_sim.check_ieee1180(options.bundle, timeout=options.timeout)
    rows = [["pixels", "peak", "squared: pixel", "overall", "mean: pixel", "overall"]]
    for name, errors in (result.runs | {"limit": LIMITS}).items():
        rows.append([name, *(f"{round(figure, 5):g}" for figure in astuple(errors))])
    title = f"The inverse core {'FAILS' if result.failures else 'meets'} IEEE 1180. Its errors:"
    data = asdict(result) | {"limits": asdict(LIMITS)}
    return Output(data, [title, *table(rows)], next(iter(result.failures), None))
