"""Remove noise, and perhaps a known blur, by translation-invariant thresholding."""

from argparse import ArgumentParser

from fbhw.cli.option_groups import add_recording
from fbhw.cli.options import add_output, add_shared, path

USUAL_BANK = "sym8"


def add_arguments(command: ArgumentParser) -> None:
    add_recording(command, USUAL_BANK)
    add = command.add_argument
    add_output(command, "FILE", "its suffix picks the format")
    add("--rule", choices=("hard", "soft"), default="hard", help="default hard")
    add("--sigma", type=float, metavar="S", help="the noise's deviation (default: estimated)")
    add_shared(
        command,
        "--threshold",
        help="in deviations (default: sqrt(2 ln N), or 3 for an image; half that if soft)",
    )
    add("--edges", choices=("periodic", "mirror"), default="periodic", help="default periodic")
    add("--reference", type=path, metavar="FILE", help="the clean signal, to measure the error")
    add = command.add_argument_group("deconvolution").add_argument
    add("--blur", type=path, metavar="FILE", help="the taps of a filter to undo first")
    add("--causal", action="store_true", help="its first tap has no delay, not its middle one")
    add("--damping", type=float, metavar="X", help="0 is the plain inverse (default: by the noise)")
