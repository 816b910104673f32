"""Simulate a bundle's Verilog against its bit-true model."""

from argparse import ArgumentParser, ArgumentTypeError

from fbhw.cli.option_groups import add_bundle
from fbhw.cli.options import add_shared


def add_arguments(command: ArgumentParser) -> None:
    add_bundle(command)
    add_shared(command, "--simulator")
    command.add_argument("--waves", action="store_true", help="write waveforms too")
    add_shared(command, "--timeout", default=600, help="stop a simulator that hangs (default 600)")
    bulk = command.add_argument_group("instead of the cocotb bench, in bulk")
    data = bulk.add_mutually_exclusive_group()
    add = data.add_argument
    add("--vectors", type=_count, metavar="N", help="N random beats through each core")
    add_shared(data, "--image", help="a whole image, forwards and back")
    add("--ieee1180", action="store_true", help="the standard's test of an 8×8 inverse DCT")
    add_shared(bulk, "--seed", help="for --vectors (default 0)")


def _count(text: str) -> int:
    try:
        if float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} isn't a whole number such as 5000 or 1e6")
