"""Turn a source into Verilog, simulate it, and write a report."""

import re
from argparse import ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from functools import partial

from fbhw.cli.option_groups import add_search, add_source, add_words
from fbhw.cli.options import Options, add_output, add_shared, path

_EXAMPLES = """\
examples:
  fbhw build dct8 --adders 36 -o out                  an 8-point DCT
  fbhw build dct8 --dims 2 --jpeg -o out              JPEG's DCT and quantiser
  fbhw build cdf53 --dims 2 --levels 3 -o out         a wavelet for 1080p video
  fbhw build fir.coe --edges zero -o out              your own FIR filter"""


def add_arguments(command: ArgumentParser) -> None:
    command.usage = "%(prog)s SOURCE [SOURCE ...] -o DIR [options]"
    command.description = f"{__doc__}\n\n{_EXAMPLES}"
    command.formatter_class = partial(RawDescriptionHelpFormatter, max_help_position=26)
    add_output(command, "DIR", "the folder to write the cores and their files to")
    _add_accuracy(command.add_argument_group("accuracy (constants like 3/8 need none of these)"))
    add_words(command)
    command.set_defaults(guard_bits=None)  # even a 0 fixes them, which the search would choose
    add = command.add_argument_group("outputs").add_argument
    add("--output-bits", type=int, metavar="B", help="round low bits away until B bits hold all")
    add("--output-shift", type=int, metavar="S", help="round S bits away, and saturate to B")
    _add_ports(command.add_argument_group("clock, ports and language"))
    _add_rates(command.add_argument_group("data rate and dimensions"))
    _add_video(command.add_argument_group("video, with --dims 2"))
    _add_blocks(command.add_argument_group("blocks and JPEG, with --dims 2"))
    add_source(command)
    add_search(command)
    simulation = command.add_argument_group("simulation")
    simulation.add_argument("--no-sim", action="store_true", help="don't simulate")
    add_shared(simulation, "--simulator")


def _add_accuracy(group: Options) -> None:
    add = group.add_argument
    add_shared(group, "--adders", help="the most accurate design within N adders")
    add_shared(group, "--mse", help="the fewest adders whose constants reach this MSE")
    add("--bit-true-mse", type=float, metavar="X", help="the smallest core with this total error")
    add("--snr", type=float, metavar="DB", help="the same, as a signal-to-noise ratio")
    add("--inverse-mse", type=float, metavar="X", help="noise allowed in an inexact inverse")


def _add_ports(group: Options) -> None:
    add = group.add_argument
    add_shared(group, "--clock-mhz", help="pipeline for this clock, and constrain it")
    add_shared(group, "--adders-per-stage")
    add("--combinational", action="store_true", help="bare logic, with no clock or handshake")
    add("--interface", choices=("axis", "enable"), help="AXI4-Stream (default), or a clock enable")
    add("--register-ready", action="store_true", default=None, help="register s_axis_tready")
    add("--transpose-inverse", action="store_true", help="a direct form's transpose as the inverse")
    add("--hdl", choices=("verilog", "vhdl"), help="the language of rtl/ (default verilog)")
    add("--name", help="the modules' prefix (default: source and hash)")


def _add_rates(group: Options) -> None:
    add = group.add_argument
    add("--clocks-per-beat", type=int, metavar="N", help="a smaller 1-D core, N times as slow")
    add("--serial", action="store_true", default=None, help="one sample in each transfer")
    add("--interleave", type=int, metavar="C", help="C streams in turn through one 1-D core")
    add_shared(group, "--levels", help="a wavelet's levels (default 1)")
    add_shared(group, "--dims", default=1, help="2 for images and video (default 1)")


def _add_video(group: Options) -> None:
    add = group.add_argument
    add("--size", type=_size, metavar="WxH", help="the largest frame (default 1920x1080)")
    add("--pixels-per-clock", type=int, metavar="P", help="1 (default), 2 or 4, for a wavelet")
    add("--order", choices=("in-place", "bands"), help="of the coefficients; bands need less RAM")
    add("--vertical-levels", type=int, metavar="V", help="only the first V levels filter columns")


def _add_blocks(group: Options) -> None:
    add = group.add_argument
    add("--jpeg", action="store_true", help="add JPEG's level shift, quantiser and zigzag")
    add("--raster", action="store_true", help="JPEG cores that take and give lines of pixels")
    add("--realign", action="store_true", default=None, help="start a new block after each tlast")
    add("--scale-multiplier", action="store_true", help="apply the scale tables inside the cores")
    add("--scale-bits", type=int, metavar="B", help="the scale tables' width (default 18)")
    add("--quant-table", type=path, metavar="FILE", help="steps to fold into the scale tables")
    add("--quant-order", choices=("rows", "zigzag"), help="the order of that file's steps")
    add("--quant-pick", type=int, metavar="N", help="which of its tables (default 1)")


def _size(text: str) -> tuple[int, int]:
    if sides := re.fullmatch(r"([0-9]{1,9})[xX×]([0-9]{1,9})", text):
        return int(sides[1]), int(sides[2])
    raise ArgumentTypeError(f"{text!r} isn't a width and a height such as 1920x1080")
