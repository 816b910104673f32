"""Every command's arguments. Nothing here imports more than the standard library."""

import argparse
from pathlib import Path
from typing import NoReturn

from fbhw._version import __version__
from fbhw.errors import InputError

_SEARCHES = ("best", "qcd", "qcd-plain")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fbhw",
        description="Turn a DCT or filter bank into multiplierless, reversible, verified Verilog.",
        epilog="Start with: fbhw build dct8 --adders 36 -o out",
    )
    parser.add_argument("--version", action="version", version=f"fbhw {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, add_arguments in (
        ("build", "search, check, write Verilog, simulate it and report", _build),
        ("sweep", "report accuracy against adders over a range of budgets", _sweep),
        ("sim", "simulate a bundle's Verilog against its bit-true model", _sim),
        ("run", "put a signal or an image through a bundle's bit-true model", _run),
        ("list", "list the named sources", lambda _: None),
        ("show", "show a source's properties, lifting steps and plots", _show),
    ):
        # Without abbreviations, a new option never changes what an old command line means.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        add_arguments(command)
        command.add_argument("--json", action="store_true", help="print JSON, for scripts")
    return parser


def _build(command: argparse.ArgumentParser) -> None:
    _source(command)
    add = command.add_argument
    add("-o", "--output", type=_path, required=True, metavar="DIR", help="the bundle's folder")
    add("--adders", type=int, metavar="N", help="the budget; a dyadic source needs none")
    add("--mse", type=float, metavar="X", help="instead, the fewest adders that reach this MSE")
    add(
        "--search",
        choices=_SEARCHES,
        default="best",
        help="best (default), or the published descent",
    )
    _search(command)
    _words(command)
    add = command.add_argument_group("cores").add_argument
    add("--name", help="the start of each module's name (default: the source and a digest)")
    add("--adders-per-stage", type=int, metavar="N", help="adders between registers (default 2)")
    add("--combinational", action="store_true", help="bare logic, with no clock or handshake")
    add(
        "--clock-mhz",
        type=float,
        default=100,
        metavar="F",
        help="for the constraints (default 100)",
    )
    add("--no-sim", action="store_true", help="don't simulate")
    _simulator(command)


def _sweep(command: argparse.ArgumentParser) -> None:
    _source(command)
    add = command.add_argument
    add("-o", "--output", type=_path, required=True, metavar="DIR", help="the report's folder")
    add("--adders", type=_budgets, required=True, metavar="LO:HI[:STEP]", help="both ends included")
    add(
        "--search",
        choices=_SEARCHES,
        action="append",
        help="may be repeated (default best and qcd)",
    )
    _search(command)
    _words(command)


def _sim(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("bundle", type=_path, metavar="DIR", help="a folder that `fbhw build` wrote")
    _simulator(command)
    add("--waves", action="store_true", help="write waveforms beside the JUnit XML")
    add("--timeout", type=float, default=600, metavar="SECONDS", help="stop a simulator that hangs")


def _run(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("bundle", type=_path, metavar="DIR", help="a folder that `fbhw build` wrote")
    add("input", type=_path, metavar="INPUT", help="a WAV, CSV, NumPy or image file")
    add("-o", "--output", type=_path, required=True, help="its suffix picks the format")
    add("--inverse", action="store_true", help="from coefficients back to samples")
    add("--levels", type=int, metavar="K", help="transform the low band K times in all (default 1)")
    add("--dims", type=int, choices=(1, 2), help="default: 2 for an image, 1 for a signal")


def _show(command: argparse.ArgumentParser) -> None:
    _source(command)
    add = command.add_argument
    add("-o", "--output", type=_path, metavar="DIR", help="also write the plots, as source.html")
    add("--structure", metavar="NAME", help="whose steps to show (default: the first)")
    add("--rho", type=float, default=0.95, help="the AR(1) correlation for the coding gain")


def _source(command: argparse.ArgumentParser) -> None:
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


def _search(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("search")
    add, model = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("--objective", choices=("mse", "coding-gain"), default="mse", help="default mse")
    model("--rho", type=float, default=0.95, help="the AR(1) input's correlation (default 0.95)")
    model("--covariance", type=_path, metavar="FILE", help="instead, that of a signal or image")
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


def _words(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("words").add_argument
    add("--input-bits", type=int, default=8, metavar="B", help="1 to 32 (default 8)")
    add("--unsigned", action="store_true", help="the input is unsigned")
    add("--guard-bits", type=int, default=0, metavar="G", help="extra low bits, for less rounding")
    add("--rounding", choices=("nearest", "floor"), default="nearest", help="default nearest")


def _simulator(command: argparse.ArgumentParser) -> None:
    choices = ("verilator", "icarus")
    command.add_argument(
        "--simulator", choices=choices, default=choices[0], help="default verilator"
    )


def _budgets(text: str) -> range:
    parts = text.split(":")
    if len(parts) <= 3 and all(part.isdecimal() and len(part) < 10 for part in parts):
        low, high, step = [*map(int, parts * 2 if len(parts) == 1 else parts), 1][:3]
        if low <= high and step:
            return range(low, high + 1, step)
    raise argparse.ArgumentTypeError(f"{text!r} isn't a rising range such as 18:60")


def _path(text: str) -> Path:
    if not text:  # such as an unset shell variable, which would mean the current folder
        raise argparse.ArgumentTypeError("the path is empty")
    return Path(text)
