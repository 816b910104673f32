"""Compare transforms on an image, beside JPEG and JPEG 2000."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable

from fbhw.cli.options import SEARCHES, add_search, path

SOURCE_HELP = "a name, a file of taps or a bundle; join one file for each filter with commas"


def add_arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("image", type=path, metavar="IMAGE", help="8 or 16 bits, grey or colour, of any size")
    add("source", nargs="+", metavar="SOURCE", help=SOURCE_HELP)
    add_ratios(add, "8 16 32")
    add("-o", "--output", type=path, metavar="DIR", help="also write a plot, crops and the streams")
    add("--crop", type=int, nargs=2, metavar=("X", "Y"), help="default: the busiest part")
    add("--no-lossless", action="store_true", help="skip the lossless streams")
    add("--no-baselines", action="store_true", help="skip JPEG and JPEG 2000")
    add("--bits", type=int, metavar="B", help="the pixels' depth, such as 12 in a 16-bit file")
    add(
        "--levels",
        type=int,
        metavar="L",
        help="how often to apply each source (default: all levels of a wavelet, 1 of an 8x8 DCT)",
    )
    add(
        "--guard-bits",
        type=int,
        default=4,
        metavar="G",
        help="shift pixels up before a network, for less rounding (default 4; 0 is as built)",
    )
    add_reduction(command)


def add_ratios(add: Callable[..., object], usual: str) -> None:
    add(
        "--ratio",
        type=_ratio,
        nargs="+",
        action="extend",
        metavar="R",
        help=f"the raw pixels' bytes over the stream's (default {usual})",
    )


def add_reduction(command: ArgumentParser) -> None:
    """How to read a source and reduce it to adders, spelled as for `fbhw build`."""
    command.add_argument(
        "--layout", choices=("rows", "columns"), help="how the filters lie in a table"
    )
    add = command.add_argument_group("reduction to adders").add_argument
    add("--adders", type=int, nargs="+", action="extend", metavar="N", help="a budget")
    add("--mse", type=float, nargs="+", action="extend", metavar="X", help="or the MSE to reach")
    add("--search", choices=SEARCHES, default="best", help="default best")
    add("--orthonormal", action="store_true", help="no scale factors, so no bits wasted")
    add("--direct", action="store_true", help="a direct form, which isn't reversible")
    add_search(command)


def _ratio(text: str) -> float:
    try:
        return float(text.removesuffix(":1"))
    except ValueError:
        raise ArgumentTypeError(
            f"{text!r} isn't a ratio such as 16 or 16:1; put spaces between ratios, and names "
            "before --ratio"
        ) from None
