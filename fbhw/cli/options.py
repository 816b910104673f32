"""The options that several commands share, so that each is spelled one way."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

SEARCHES = ("best", "qcd", "qcd-plain")


def add_source(command: ArgumentParser) -> None:
    command.add_argument(
        "source",
        nargs="+",
        metavar="SOURCE",
        help="a name from `fbhw list`, a file of taps or a matrix, or one file for each filter",
    )
    add = command.add_argument_group("source").add_argument
    add("--orthonormal", action="store_true", help="no scale factors, and determinant 1 or -1")
    add("--direct", action="store_true", help="a direct form: any filters, but not reversible")
    add("--layout", choices=("rows", "columns"), help="how the filters lie in a table")


def add_search(command: ArgumentParser) -> None:
    group = command.add_argument_group("search")
    add, model = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("--objective", choices=("mse", "coding-gain"), default="mse", help="default mse")
    model("--rho", type=float, default=0.95, help="the AR(1) input's correlation (default 0.95)")
    model("--covariance", type=path, metavar="FILE", help="instead, that of a signal or image")
    add("--structure", metavar="NAME", help="only this one of those that `fbhw show` lists")
    add("--max-depth", type=int, metavar="D", help="the most adders on any path")
    add("--fit-scale", action="store_true", help="refit each output's scale to the constants")
    add("--no-dc-leakage", action="store_true", help="a constant reaches only the first output")
    add(
        "--fix",
        action="append",
        default=[],
        metavar="NAME=13/32",
        help="may be repeated",
    )


def add_words(command: ArgumentParser) -> None:
    add = command.add_argument_group("words").add_argument
    add("--input-bits", type=int, default=8, metavar="B", help="1 to 32 (default 8)")
    add("--unsigned", action="store_true", help="the input is unsigned")
    add("--guard-bits", type=int, default=0, metavar="G", help="extra low bits, for less rounding")
    add("--rounding", choices=("nearest", "floor"), default="nearest", help="default nearest")


def add_simulator(command: ArgumentParser) -> None:
    choices = ("verilator", "icarus")
    command.add_argument(
        "--simulator", choices=choices, default=choices[0], help="default verilator"
    )


def path(text: str) -> Path:
    if not text:  # such as an unset shell variable, which would mean the current folder
        raise ArgumentTypeError("the path is empty")
    return Path(text)


def add_bundle(command: ArgumentParser) -> None:
    command.add_argument(
        "bundle", type=path, metavar="DIR", help="a folder that `fbhw build` wrote"
    )
