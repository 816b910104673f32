"""`fbhw run`."""

from argparse import Namespace
from dataclasses import asdict

import fbhw
from fbhw.cli.output import Output


def execute(options: Namespace) -> Output:
    network = fbhw.load(options.bundle)
    result = fbhw.run_file(
        network,
        options.input,
        options.output,
        inverse=options.inverse,
        levels=options.levels,
        dims=options.dims,
        signal_layout=options.signal_layout,
    )
    settings = result.settings
    facts = [
        "x".join(map(str, result.shape)) + (" samples" if options.inverse else " coefficients"),
        f"{len(settings.axes)}-D",
        f"{settings.levels} level" + "s" * (settings.levels > 1),
    ]
    if settings.offset:
        facts.append(f"level shift {settings.offset}")
    if result.clipped:
        facts.append(f"{result.clipped} clipped to fit")
    data = {"output": str(options.output), "shape": result.shape, "clipped": result.clipped}
    return Output(data | asdict(settings), [f"wrote {options.output}: {', '.join(facts)}"])
