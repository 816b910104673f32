"""`fbhw sim`."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict

from fbhw.cli.output import Output
from fbhw_sim import simulate


def execute(options: Namespace) -> Output:
    outcome = simulate(
        options.bundle, simulator=options.simulator, waves=options.waves, timeout=options.timeout
    )
    lines = [verdict(outcome.simulator, outcome.tests, outcome.failures)]
    lines += [f"  wrote {file}" for file in outcome.files]
    return Output(asdict(outcome), lines, outcome.failures[0] if outcome.failures else None)


def verdict(simulator: str, tests: int, failures: Sequence[str]) -> str:
    if failures:
        return f"{len(failures)} of {tests} tests FAILED on {simulator}"
    return f"{tests} tests passed on {simulator}: the Verilog equals the model, bit for bit"
