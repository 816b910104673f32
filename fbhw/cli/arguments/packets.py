"""Find the shift-invariant best wavelet packet basis of a signal or an image."""

from argparse import ArgumentParser

from fbhw.cli.options import path

USUAL_BANK = "db4"


def add_arguments(command: ArgumentParser) -> None:
    add_recording(command, USUAL_BANK)
    add = command.add_argument
    add("-o", "--output", type=path, metavar="DIR", help="also write plots and coefficients")
    add("--order", choices=("frequency", "natural"), default="frequency", help="default frequency")
    add("--keep", type=float, metavar="SHARE", help="only the largest coefficients, such as 0.07")
    add("--rebuilt", type=path, metavar="FILE", help="write the signal that the coefficients give")
    add = command.add_argument_group("search").add_argument
    add(
        "--depth",
        type=int,
        metavar="D",
        help="levels of look-ahead for each shift, or 0 for no shifts (default: all, if quick)",
    )
    add("--wavelet", action="store_true", help="split only the low band")
    costs = ("entropy", "l1", "log-energy", "count")
    add("--cost", choices=costs, default=costs[0], help="default entropy")
    add("--threshold", type=float, metavar="T", help="of log-energy and count (default 1)")


def add_recording(command: ArgumentParser, usual_bank: str) -> None:
    """A user's signal, and the transform to put it through."""
    add = command.add_argument
    add("input", type=path, metavar="FILE", help="a WAV, CSV, NumPy or image file")
    add(
        "--bank",
        action="append",
        metavar="SOURCE",
        help=f"a name, a file of taps or a bundle (default {usual_bank}); repeat for more files",
    )
    add("--layout", choices=("rows", "columns"), help="how the bank's filters lie in a table")
    add("--levels", type=int, metavar="L", help="default 5 for two channels, and fewer for more")
    add("--dims", type=int, choices=(1, 2), help="default: 2 for an image, 1 for a signal")
