"""Decode a stream that `fbhw compress` wrote, or any start of one."""

from argparse import ArgumentParser

from fbhw.cli.option_groups import CODING_SOURCE_HELP, add_reduction
from fbhw.cli.options import add_output, path


def add_arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("stream", type=path, metavar="STREAM", help="an .fbz file")
    meaning = f"only for a version 1 stream, the one that made it: {CODING_SOURCE_HELP}"
    # With nargs="?", argparse would refuse a SOURCE that follows an option.
    add("source", nargs=1, metavar="[SOURCE]", help=meaning).required = False
    add_output(command, "FILE", "its suffix picks the format")
    add_reduction(command)
