"""The parser, put together from the modules in `arguments`."""

import argparse
import pkgutil
import re
import sys
from importlib import import_module
from typing import Any, NoReturn

from fbhw._version import __version__
from fbhw.cli import arguments
from fbhw.cli.options import add_shared
from fbhw.errors import InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """argparse takes a value such as -1/8,1/4 or -5e-1 for an option, unless `=` joins it."""
        words: list[str] = []
        for word in sys.argv[1:] if args is None else args:
            if words and re.fullmatch(r"--[\w-]+", words[-1]) and re.match(r"-\.?\d", word):
                words[-1] += f"={word}"
            else:
                words.append(word)
        return super().parse_known_args(words, namespace)


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fbhw",
        description="Turn a DCT or filter bank into multiplierless, reversible, verified Verilog.",
        epilog="Start with: fbhw build dct8 --adders 36 -o out",
    )
    parser.add_argument("--version", action="version", version=f"fbhw {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for _, name, _ in pkgutil.iter_modules(arguments.__path__):
        module = import_module(f"{arguments.__name__}.{name}")
        # Without abbreviations, a new option never changes what an old command line means.
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        add_shared(command, "--json")
    return parser
