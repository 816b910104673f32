"""Compare transforms on an image, beside JPEG and JPEG 2000."""

from argparse import ArgumentParser

from fbhw.cli.option_groups import CODING_SOURCE_HELP, add_reduction
from fbhw.cli.options import add_output, add_shared, path


def add_arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("image", type=path, metavar="IMAGE", help="8 or 16 bits, grey or colour, of any size")
    add("source", nargs="+", metavar="SOURCE", help=CODING_SOURCE_HELP)
    add_shared(command, "--ratio", help="the raw pixels' bytes over the stream's (default 8 16 32)")
    add_output(command, "DIR", "also write a plot, crops and the streams", required=False)
    add("--crop", type=int, nargs=2, metavar=("X", "Y"), help="default: the busiest part")
    add("--no-lossless", action="store_true", help="skip the lossless streams")
    add("--no-baselines", action="store_true", help="skip JPEG and JPEG 2000")
    add("--bits", type=int, metavar="B", help="the pixels' depth, such as 12 in a 16-bit file")
    add_shared(
        command,
        "--levels",
        help="how often to apply each source (default: all levels of a wavelet, 1 of an 8x8 DCT)",
    )
    add_shared(
        command,
        "--guard-bits",
        default=4,
        help="shift pixels up before a network, for less rounding (default 4; 0 is as built)",
    )
    add_reduction(command)
