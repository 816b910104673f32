"""Report accuracy against adders over a range of budgets."""

from argparse import ArgumentParser, ArgumentTypeError

from fbhw.cli.arguments.compress import add_ratios
from fbhw.cli.arguments.synth import TARGETS, add_flow
from fbhw.cli.options import SEARCHES, add_search, add_source, add_words, path


def add_arguments(command: ArgumentParser) -> None:
    add_source(command)
    add = command.add_argument
    add("-o", "--output", type=path, required=True, metavar="DIR", help="the report's folder")
    add("--adders", type=_budgets, required=True, metavar="LO:HI[:STEP]", help="both ends included")
    add(
        "--search",
        choices=SEARCHES,
        action="append",
        help="may be repeated (default best and qcd)",
    )
    add_search(command)
    add_words(command)
    add = command.add_argument_group("image coding").add_argument
    add("--image", type=path, metavar="FILE", help="also measure each design's PSNR on this image")
    add_ratios(add, "16")
    add = command.add_argument_group("synthesis").add_argument
    add("--synth", choices=TARGETS, help="also measure each forward core's area and clock rate")
    add("--adders-per-stage", type=int, metavar="N", help="default 2, or 1 above 150 MHz")
    add_flow(add)


def _budgets(text: str) -> range:
    parts = text.split(":")
    if len(parts) <= 3 and all(part.isdecimal() and len(part) < 10 for part in parts):
        low, high, step = [*map(int, parts * 2 if len(parts) == 1 else parts), 1][:3]
        if low <= high and step:
            return range(low, high + 1, step)
    raise ArgumentTypeError(f"{text!r} isn't a rising range such as 18:60")
