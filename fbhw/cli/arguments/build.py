"""Search, check, write Verilog, simulate it and report."""

import re
from argparse import ArgumentParser, ArgumentTypeError

from fbhw.cli.options import SEARCHES, add_search, add_simulator, add_source, add_words, path


def add_arguments(command: ArgumentParser) -> None:
    add_source(command)
    add = command.add_argument
    add("-o", "--output", type=path, required=True, metavar="DIR", help="the bundle's folder")
    add("--adders", type=int, metavar="N", help="the budget; a dyadic source needs none")
    add("--mse", type=float, metavar="X", help="instead, the fewest adders that reach this MSE")
    add(
        "--search",
        choices=SEARCHES,
        default="best",
        help="best (default), or the published descent",
    )
    add_search(command)
    add_words(command)
    add = command.add_argument_group("cores").add_argument
    add("--name", help="the start of each module's name (default: the source and a digest)")
    add("--adders-per-stage", type=int, metavar="N", help="default 2, or 1 above 150 MHz")
    add("--combinational", action="store_true", help="bare logic, with no clock or handshake")
    add(
        "--clock-mhz",
        type=float,
        default=100,
        metavar="F",
        help="for the constraints (default 100)",
    )
    add("--no-sim", action="store_true", help="don't simulate")
    add_simulator(command)
    add = command.add_argument_group("2-D cores").add_argument
    add("--dims", type=int, choices=(1, 2), default=1, help="2 for images and video (default 1)")
    add("--levels", type=int, metavar="K", help="a wavelet's levels (default 1)")
    add("--size", type=_size, metavar="WxH", help="a wavelet's largest frame (default 1920x1080)")
    add("--serial", action="store_true", help="a block transform with one sample a beat")
    add("--quant-table", type=path, metavar="FILE", help="steps to fold into the scale tables")
    add("--scale-bits", type=int, metavar="B", help="the scale tables' width (default 18)")


def _size(text: str) -> tuple[int, int]:
    if sides := re.fullmatch(r"([0-9]{1,9})[xX×]([0-9]{1,9})", text):
        return int(sides[1]), int(sides[2])
    raise ArgumentTypeError(f"{text!r} isn't a width and a height such as 1920x1080")
