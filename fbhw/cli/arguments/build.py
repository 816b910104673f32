"""Search, check, write Verilog, simulate it and report."""

from argparse import ArgumentParser

from fbhw.cli.options import SEARCHES, add_search, add_simulator, add_source, add_words, path


def add_arguments(command: ArgumentParser) -> None:
    add_source(command)
    add = command.add_argument
    add("-o", "--output", type=path, required=True, metavar="DIR", help="the bundle's folder")
    add("--adders", type=int, metavar="N", help="the budget; a dyadic source needs none")
    add("--mse", type=float, metavar="X", help="instead, the fewest adders that reach this MSE")
    add(
        "--search",
        choices=SEARCHES,
        default="best",
        help="best (default), or the published descent",
    )
    add_search(command)
    add_words(command)
    add = command.add_argument_group("cores").add_argument
    add("--name", help="the start of each module's name (default: the source and a digest)")
    add("--adders-per-stage", type=int, metavar="N", help="adders between registers (default 2)")
    add("--combinational", action="store_true", help="bare logic, with no clock or handshake")
    add(
        "--clock-mhz",
        type=float,
        default=100,
        metavar="F",
        help="for the constraints (default 100)",
    )
    add("--no-sim", action="store_true", help="don't simulate")
    add_simulator(command)
