"""Put a signal or an image through a bundle's bit-true model."""

from argparse import ArgumentParser

from fbhw.cli.option_groups import add_bundle, add_input
from fbhw.cli.options import add_output, add_shared


def add_arguments(command: ArgumentParser) -> None:
    add_bundle(command)
    add_input(command)
    add_output(command, "FILE", "its suffix picks the format")
    command.add_argument("--inverse", action="store_true", help="from coefficients back to samples")
    add_shared(command, "--levels", help="transform the low band K times in all (default 1)")
    add_shared(command, "--dims")
