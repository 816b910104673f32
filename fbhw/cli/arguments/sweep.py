"""Report accuracy against adders over a range of budgets."""

from argparse import ArgumentParser, ArgumentTypeError

from fbhw.cli.option_groups import add_flow, add_search, add_source, add_words
from fbhw.cli.options import TARGETS, add_output, add_shared


def add_arguments(command: ArgumentParser) -> None:
    add_source(command)
    add_output(command, "DIR", "the report's folder")
    command.add_argument(
        "--adders", type=_budgets, required=True, metavar="LO:HI[:STEP]", help="both ends included"
    )
    add_search(command, repeatable=True)
    add_words(command)
    coding = command.add_argument_group("image coding")
    add_shared(coding, "--image", help="also measure each design's PSNR on this image")
    add_shared(coding, "--ratio", help="the raw pixels' bytes over the stream's (default 16)")
    synthesis = command.add_argument_group("cores and synthesis")
    synthesis.add_argument(
        "--synth", choices=TARGETS, help="also measure each forward core's area and clock rate"
    )
    add_shared(synthesis, "--adders-per-stage")
    add_flow(synthesis)


def _budgets(text: str) -> range:
    parts = text.split(":")
    if len(parts) <= 3 and all(part.isdecimal() and len(part) < 10 for part in parts):
        low, high, step = [*map(int, parts * 2 if len(parts) == 1 else parts), 1][:3]
        if low <= high and step:
            return range(low, high + 1, step)
    raise ArgumentTypeError(f"{text!r} isn't a rising range such as 18:60")
