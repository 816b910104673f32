"""Search, check, write Verilog, simulate it and report."""

import re
from argparse import ArgumentParser, ArgumentTypeError

from fbhw.cli.option_groups import add_search, add_source, add_words
from fbhw.cli.options import add_output, add_shared, path


def add_arguments(command: ArgumentParser) -> None:
    add_source(command)
    add_output(command, "DIR", "the bundle's folder")
    add_shared(command, "--adders", help="the budget; a dyadic source needs none")
    add_shared(command, "--mse", help="instead, the fewest adders that reach this MSE")
    add = command.add_argument
    add("--bit-true-mse", type=float, metavar="X", help="the cheapest core with this whole error")
    add("--snr", type=float, metavar="DB", help="the same, as a signal-to-noise ratio")
    command.add_argument(
        "--inverse-mse", type=float, metavar="X", help="trim an inexact inverse to add this noise"
    )
    add_search(command)
    add_words(command)
    command.set_defaults(guard_bits=None)  # even a 0 fixes them, which the search would choose
    add = command.add_argument_group("outputs").add_argument
    add("--output-bits", type=int, metavar="B", help="round low bits away until B bits hold all")
    add("--output-shift", type=int, metavar="S", help="round S bits away, and saturate to B")
    cores = command.add_argument_group("cores")
    add = cores.add_argument
    add("--transpose-inverse", action="store_true", help="a direct form's transpose as the inverse")
    add("--name", help="the start of each module's name (default: the source and a digest)")
    add_shared(cores, "--adders-per-stage")
    add("--combinational", action="store_true", help="bare logic, with no clock or handshake")
    add_shared(cores, "--clock-mhz", help="place the registers for this clock, and constrain it")
    add("--interface", choices=("axis", "enable"), help="AXI4-Stream (default), or a clock enable")
    add("--register-ready", action="store_true", default=None, help="no path between the treadys")
    add("--hdl", choices=("verilog", "vhdl"), help="the language of rtl/ (default verilog)")
    add("--no-sim", action="store_true", help="don't simulate")
    add_shared(cores, "--simulator")
    rates = command.add_argument_group("data rates and levels")
    add = rates.add_argument
    add("--clocks-per-beat", type=int, metavar="N", help="a smaller 1-D core, N times as slow")
    add("--serial", action="store_true", default=None, help="one sample a transfer")
    add("--interleave", type=int, metavar="C", help="C streams in turn through one 1-D core")
    add_shared(rates, "--levels", help="a wavelet's levels (default 1)")
    image = command.add_argument_group("2-D cores")
    add = image.add_argument
    add_shared(image, "--dims", default=1, help="2 for images and video (default 1)")
    add("--vertical-levels", type=int, metavar="V", help="the others go along the rows alone")
    add("--size", type=_size, metavar="WxH", help="the largest frame (default 1920x1080)")
    add("--order", choices=("in-place", "bands"), help="of a wavelet's coefficients")
    add("--pixels-per-clock", type=int, metavar="P", help="1 (default), 2 or 4, for a wavelet")
    add("--realign", action="store_true", default=None, help="a block begins anew after tlast")
    add("--quant-table", type=path, metavar="FILE", help="steps to fold into the scale tables")
    add("--quant-order", choices=("rows", "zigzag"), help="the order of that file's steps")
    add("--quant-pick", type=int, metavar="N", help="which of its tables (default 1)")
    add("--scale-bits", type=int, metavar="B", help="the scale tables' width (default 18)")
    add("--scale-multiplier", action="store_true", help="apply the scale tables inside the cores")
    add("--jpeg", action="store_true", help="add JPEG's level shift, quantiser and zigzag order")
    add("--raster", action="store_true", help="JPEG cores that take and give lines of pixels")


def _size(text: str) -> tuple[int, int]:
    if sides := re.fullmatch(r"([0-9]{1,9})[xX×]([0-9]{1,9})", text):
        return int(sides[1]), int(sides[2])
    raise ArgumentTypeError(f"{text!r} isn't a width and a height such as 1920x1080")
