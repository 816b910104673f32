"""Show a source's properties, lifting steps and plots."""

from argparse import ArgumentParser

from fbhw.cli.options import add_source, path


def add_arguments(command: ArgumentParser) -> None:
    add_source(command)
    add = command.add_argument
    add("-o", "--output", type=path, metavar="DIR", help="also write the plots, as source.html")
    add("--structure", metavar="NAME", help="whose steps to show (default: the first)")
    add("--rho", type=float, default=0.95, help="the AR(1) correlation for the coding gain")
