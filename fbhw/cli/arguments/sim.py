"""Simulate a bundle's Verilog against its bit-true model."""

from argparse import ArgumentParser

from fbhw.cli.options import add_bundle, add_simulator


def add_arguments(command: ArgumentParser) -> None:
    add_bundle(command)
    add = command.add_argument
    add_simulator(command)
    add("--waves", action="store_true", help="write waveforms beside the JUnit XML")
    add("--timeout", type=float, default=600, metavar="SECONDS", help="stop a simulator that hangs")
