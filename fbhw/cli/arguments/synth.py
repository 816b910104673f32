"""Synthesise a bundle's cores, and report their area and clock rate."""

from argparse import ArgumentParser
from collections.abc import Callable

from fbhw.cli.options import add_bundle, add_simulator, path

TARGETS = ("ecp5", "ice40", "xilinx", "asic")


def add_arguments(command: ArgumentParser) -> None:
    add_bundle(command)
    add = command.add_argument
    add("--target", choices=TARGETS, required=True, help="ecp5 and ice40 are also routed")
    add("--core", choices=("forward", "inverse"), help="only this one (default both)")
    add("-o", "--output", type=path, metavar="FOLDER", help="default DIR/synth/TARGET")
    add("--simulate", action="store_true", help="also simulate the netlists against the model")
    add_simulator(command)
    add = command.add_argument_group("synthesis").add_argument
    add_flow(add)
    add(
        "--no-ram-registers",
        action="store_false",
        dest="ram_registers",
        help="for ecp5: leave block RAM's output registers unused, as Yosys alone does",
    )


def add_flow(add: Callable[..., object]) -> None:
    """The options that `fbhw sweep --synth` has too."""
    add("--device", help="default 85k for ecp5, hx8k for ice40 and xc7 for xilinx")
    add("--speed", type=int, metavar="GRADE", help="for ecp5: 6 (default), 7 or 8")
    add("--seed", type=int, metavar="N", help="of the placer (default 1)")
    add("--clock-mhz", type=float, metavar="F", help="the clock to meet, instead of the bundle's")
    add("--liberty", type=path, metavar="FILE", help="the cell library, for asic")
    add("--register-ports", action="store_true", help="for ecp5: time the ports' paths too")
    add("--jobs", type=int, metavar="N", help="cores at a time (default one a processor, up to 8)")
    add("--timeout", type=float, default=3600, metavar="SECONDS", help="stop a tool that hangs")
