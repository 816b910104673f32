"""Simulate a bundle's Verilog against its bit-true model."""

from argparse import ArgumentParser, ArgumentTypeError

from fbhw.cli.options import add_bundle, add_simulator, path


def add_arguments(command: ArgumentParser) -> None:
    add_bundle(command)
    add = command.add_argument
    add_simulator(command)
    add("--waves", action="store_true", help="write waveforms beside the JUnit XML")
    add("--timeout", type=float, default=600, metavar="SECONDS", help="stop a simulator that hangs")
    bulk = command.add_argument_group("instead of the cocotb bench, in bulk")
    add = bulk.add_mutually_exclusive_group().add_argument
    add("--vectors", type=_count, metavar="N", help="so many random beats through each core")
    add("--image", type=path, metavar="FILE", help="a whole image, forwards and back")
    add("--ieee1180", action="store_true", help="the standard's test of an 8×8 inverse DCT")
    bulk.add_argument("--seed", type=int, metavar="S", help="for --vectors (default 0)")


def _count(text: str) -> int:
    try:
        if float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} isn't a whole number such as 5000 or 1e6")
