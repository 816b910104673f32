"""Find the shift-invariant best wavelet packet basis of a signal or an image."""

from argparse import ArgumentParser

from fbhw.cli.option_groups import add_recording
from fbhw.cli.options import add_output, add_shared, path

USUAL_BANK = "db4"


def add_arguments(command: ArgumentParser) -> None:
    add_recording(command, USUAL_BANK)
    add = command.add_argument
    add_output(command, "DIR", "also write plots and coefficients", required=False)
    add("--order", choices=("frequency", "natural"), default="frequency", help="default frequency")
    add("--keep", type=float, metavar="SHARE", help="only the largest coefficients, such as 0.07")
    add("--rebuilt", type=path, metavar="FILE", help="write the signal that the coefficients give")
    search = command.add_argument_group("search")
    add = search.add_argument
    add(
        "--depth",
        type=int,
        metavar="D",
        help="levels of look-ahead for each shift, or 0 for no shifts (default: all, if quick)",
    )
    add("--wavelet", action="store_true", help="split only the low band")
    costs = ("entropy", "l1", "log-energy", "count")
    add("--cost", choices=costs, default=costs[0], help="default entropy")
    add_shared(search, "--threshold", help="of log-energy and count (default 1)")
