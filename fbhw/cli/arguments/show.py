"""Show a source's properties, lifting steps and plots."""

from argparse import ArgumentParser

from fbhw.cli.option_groups import add_source
from fbhw.cli.options import DEFAULT_RHO, add_output, add_shared, path


def add_arguments(command: ArgumentParser) -> None:
    add_source(command)
    add_output(command, "DIR", "also write the plots, as source.html", required=False)
    add_shared(command, "--structure", help="whose steps to show (default: the first)")
    command.add_argument("--steps", type=path, metavar="FILE", help="write them, to edit and build")
    add_shared(command, "--rho", default=DEFAULT_RHO)
