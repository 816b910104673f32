"""Prove a bundle's Verilog against its network, for all inputs."""

from argparse import ArgumentParser

from fbhw.cli.option_groups import add_bundle
from fbhw.cli.options import add_shared


def add_arguments(command: ArgumentParser) -> None:
    add_bundle(command)
    add_shared(command, "--timeout", default=600, help="for each core (default 600)")
