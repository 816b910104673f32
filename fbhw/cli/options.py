"""The one spelling of each option that several commands have."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any, Protocol

# The library has these too, but would be slow to import for `--help`.
DEFAULT_RHO = 0.95
TARGETS = ("ecp5", "ice40", "xilinx", "asic")


class Options(Protocol):
    """A command, or one group of its options."""

    def add_argument(self, *names: str, **settings: Any) -> object: ...


def path(text: str) -> Path:
    if not text:  # such as an unset shell variable, which would mean the current folder
        raise ArgumentTypeError("the path is empty")
    return Path(text)


def _ratio(text: str) -> float:
    try:
        return float(text.removesuffix(":1"))
    except ValueError:
        raise ArgumentTypeError(
            f"{text!r} isn't a ratio such as 16 or 16:1; put spaces between ratios, and names "
            "before --ratio"
        ) from None


def _radix(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _valued(kind: object, metavar: str, **more: object) -> dict[str, object]:
    return {"type": kind, "metavar": metavar, **more}


def _switch(text: str) -> dict[str, object]:
    return {"action": "store_true", "help": text}


_SHARED: dict[str, dict[str, object]] = {
    "--adders": _valued(int, "N"),
    "--adders-per-stage": _valued(int, "N", help="default 2, or what fits in --clock-mhz"),
    "--clock-mhz": _valued(float, "F"),
    "--dims": {"type": int, "choices": (1, 2), "help": "default: 2 for an image, 1 for a signal"},
    "--direct": _switch("a direct form: any filters, but not reversible"),
    "--guard-bits": _valued(int, "G"),
    "--image": _valued(path, "FILE"),
    "--jobs": _valued(int, "N"),
    "--json": _switch("print JSON, for scripts"),
    "--layout": {
        "choices": ("rows", "columns", "matrix", "series"),
        "help": "a table has a filter a row or a column, is A of y = A x, or is one filter",
    },
    "--levels": _valued(int, "K"),
    "--mse": _valued(float, "X"),
    "--orthonormal": _switch("no scale factors, and determinant 1 or -1"),
    "--radix": {
        "type": _radix,
        "choices": (2, 8, 10, 16, "csd"),
        "help": "the radix of numbers that have no prefix",
    },
    "--ratio": _valued(_ratio, "R", nargs="+", action="extend"),
    "--rho": _valued(float, "R", help=f"the AR(1) input's correlation (default {DEFAULT_RHO})"),
    "--search": {"choices": ("best", "qcd", "qcd-plain")},
    "--seed": _valued(int, "N"),
    "--signal-layout": {
        "choices": ("series", "indexed", "table"),
        "help": "its table is one wrapped series, starts with an index column, or is all samples",
    },
    "--simulator": {
        "choices": ("auto", "verilator", "icarus", "ghdl"),
        "default": "auto",
        "help": "default verilator, or ghdl for VHDL",
    },
    "--structure": {"metavar": "NAME"},
    "--threshold": _valued(float, "T"),
    "--timeout": _valued(float, "SECONDS"),
}


def add_shared(options: Options, flag: str, **own: object) -> None:
    """`own` is what differs between commands, such as the default and the help."""
    options.add_argument(flag, **(_SHARED[flag] | own))


def add_output(command: ArgumentParser, metavar: str, text: str, *, required: bool = True) -> None:
    command.add_argument("-o", "--output", type=path, required=required, metavar=metavar, help=text)
