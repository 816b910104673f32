"""List the named sources."""

from argparse import ArgumentParser


def add_arguments(command: ArgumentParser) -> None:
    """It takes none."""
