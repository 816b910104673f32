"""Decode a stream that `fbhw compress` wrote, or any start of one."""

from argparse import ArgumentParser

from fbhw.cli.arguments.compress import SOURCE_HELP, add_reduction
from fbhw.cli.options import path


def add_arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("stream", type=path, metavar="STREAM", help="an .fbz file")
    add("source", nargs=1, metavar="SOURCE", help=f"the one that made it: {SOURCE_HELP}")
    add("-o", "--output", type=path, required=True, help="its suffix picks the format")
    add_reduction(command)
