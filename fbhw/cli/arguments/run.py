"""Put a signal or an image through a bundle's bit-true model."""

from argparse import ArgumentParser

from fbhw.cli.options import add_bundle, path


def add_arguments(command: ArgumentParser) -> None:
    add_bundle(command)
    add = command.add_argument
    add("input", type=path, metavar="INPUT", help="a WAV, CSV, NumPy or image file")
    add("-o", "--output", type=path, required=True, help="its suffix picks the format")
    add("--inverse", action="store_true", help="from coefficients back to samples")
    add("--levels", type=int, metavar="K", help="transform the low band K times in all (default 1)")
    add("--dims", type=int, choices=(1, 2), help="default: 2 for an image, 1 for a signal")
