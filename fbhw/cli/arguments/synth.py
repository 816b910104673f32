"""Synthesise a bundle's cores, and report their area and clock rate."""

from argparse import ArgumentParser

from fbhw.cli.option_groups import add_bundle, add_flow
from fbhw.cli.options import TARGETS, add_output, add_shared


def add_arguments(command: ArgumentParser) -> None:
    add_bundle(command)
    add = command.add_argument
    add("--target", choices=TARGETS, required=True, help="ecp5 and ice40 are also routed")
    add("--core", choices=("forward", "inverse"), help="only this one (default both)")
    add_output(command, "DIR", "default: synth/TARGET in the bundle", required=False)
    add("--simulate", action="store_true", help="also simulate the netlists against the model")
    add_shared(command, "--simulator")
    synthesis = command.add_argument_group("synthesis")
    add_flow(synthesis)
    synthesis.add_argument(
        "--no-ram-registers",
        action="store_false",
        dest="ram_registers",
        help="for ecp5: leave block RAM's output registers unused, as Yosys alone does",
    )
