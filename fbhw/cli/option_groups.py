"""The sets of arguments that several commands take together."""

from argparse import ArgumentParser

from fbhw.cli.options import DEFAULT_RHO, Options, add_shared, path

CODING_SOURCE_HELP = "a name, a file of taps or a bundle; join one file for each filter with commas"


def add_source(command: ArgumentParser) -> None:
    command.add_argument(
        "source",
        nargs="+",
        metavar="SOURCE",
        help="a name from `fbhw list`, a file of taps or a matrix, or one file for each filter",
    )
    add = _add_reading(command).add_argument
    add("--decimate", type=int, default=1, metavar="K", help="a FIR filter keeps one output in K")
    add(
        "--interpolate",
        type=int,
        default=1,
        metavar="K",
        help="a FIR filter gives K outputs for each input",
    )


def add_bundle(command: ArgumentParser) -> None:
    command.add_argument(
        "bundle", type=path, metavar="DIR", help="a folder that `fbhw build` wrote"
    )


def add_input(command: ArgumentParser) -> None:
    command.add_argument(
        "input", type=path, metavar="INPUT", help="a WAV, CSV, NumPy or image file"
    )
    add_shared(command, "--signal-layout")


def add_search(command: ArgumentParser, *, repeatable: bool = False) -> None:
    group = command.add_argument_group("search")
    add, model = group.add_argument, group.add_mutually_exclusive_group()
    if repeatable:
        add_shared(group, "--search", action="append", help="repeatable (default best and qcd)")
    else:
        add_shared(
            group, "--search", default="best", help="best (default), or a published greedy search"
        )
    add("--objective", choices=("mse", "coding-gain"), default="mse", help="default mse")
    add_shared(model, "--rho", default=DEFAULT_RHO)
    model.add_argument(
        "--covariance", type=path, metavar="FILE", help="use the covariance of this signal or image"
    )
    add_shared(group, "--signal-layout")
    add_shared(group, "--structure", help="only this one of those that `fbhw show` lists")
    add("--max-depth", type=int, metavar="D", help="the most adders on any path")
    add("--fit-scale", action="store_true", help="refit each output's scale to the constants")
    add("--irreversible", action="store_true", help="also try structures with no exact inverse")
    add("--unit-scale", action="store_true", help="apply the scales inside the core, with adders")
    add("--no-dc-leakage", action="store_true", help="a constant reaches only the first output")
    add(
        "--keep",
        action="append",
        default=[],
        choices=("linear-phase", "regularity"),
        help="keep the filters' symmetry, or up to two vanishing moments; repeatable",
    )
    add(
        "--fix",
        action="append",
        default=[],
        metavar="NAME=13/32",
        help="fix a constant; repeatable",
    )


def add_words(command: ArgumentParser) -> None:
    group = command.add_argument_group("word formats")
    add = group.add_argument
    add("--input-bits", type=int, metavar="B", help="1 to 32 (default 8, or a standard's own)")
    add("--unsigned", action="store_true", help="the input is unsigned")
    add_shared(
        group, "--guard-bits", default=0, help="fraction bits to add, for less rounding noise"
    )
    add("--rounding", choices=("nearest", "floor"), default="nearest", help="default nearest")
    add("--edges", choices=("mirror", "hold", "zero"), help="the extension at a frame's ends")


def add_flow(group: Options) -> None:
    """How to synthesise."""
    add = group.add_argument
    add("--device", help="default 85k for ecp5, hx8k for ice40 and xc7 for xilinx")
    add("--speed", type=int, metavar="GRADE", help="for ecp5: 6 (default), 7 or 8")
    add_shared(group, "--seed", help="of the placer (default 1)")
    add_shared(group, "--clock-mhz", help="the clock to meet, instead of the bundle's")
    add("--liberty", type=path, metavar="FILE", help="the cell library, for asic")
    add("--register-ports", action="store_true", help="for ecp5: time the ports' paths too")
    add_shared(group, "--jobs", help="cores at a time (default one a processor, up to 8)")
    add_shared(group, "--timeout", default=3600, help="stop a tool that hangs (default 3600)")


def add_recording(command: ArgumentParser, usual_bank: str) -> None:
    """A user's signal, and the transform to put it through."""
    add_input(command)
    command.add_argument(
        "--bank",
        action="append",
        metavar="SOURCE",
        help=f"a name, a file of taps or a bundle (default {usual_bank}); repeat for more files",
    )
    add_shared(command, "--levels", help="default 5 for two channels, and fewer for more")
    add_shared(command, "--dims")
    add_tap_options(command)


def add_reduction(command: ArgumentParser) -> None:
    """How to read a coder's source and reduce it to adders."""
    _add_reading(command)
    group = command.add_argument_group("budgets")
    add_shared(group, "--adders", nargs="+", action="extend", help="a budget")
    add_shared(group, "--mse", nargs="+", action="extend", help="or the MSE to reach")
    add_search(command)


def _add_reading(command: ArgumentParser) -> Options:
    group = command.add_argument_group("source")
    for flag in ("--orthonormal", "--direct"):
        add_shared(group, flag)
    add_tap_options(command)
    return group


def add_tap_options(command: ArgumentParser) -> None:
    group = command.add_argument_group("a file of taps, where it can be read in two ways")
    add = group.add_argument
    add_shared(group, "--layout")
    add_shared(group, "--radix")
    add("--tap-bits", type=int, metavar="B", help="the words are B-bit two's complement")
    add(
        "--first-value",
        choices=("count", "tap"),
        help="whether the file starts with its number of taps",
    )
    add("--sets", type=int, metavar="N", help="the file holds N filters end to end")
    add("--pick", metavar="NAME|N", help="these arrays, sheets or filters, as in rx or 1,2")
    add("--reverse-taps", action="store_true", help="the file lists the last tap first")
