"""Design a filter bank, which is then a source."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError
from collections.abc import Callable

from fbhw.cli.option_groups import add_tap_options
from fbhw.cli.options import add_output, add_shared

AddOptions = Callable[[ArgumentParser], None]

_FAMILIES: dict[str, AddOptions] = {}


def _family(add_options: AddOptions) -> AddOptions:
    """`_some_name` becomes `fbhw design some-name`, which calls `fbhw.design.some_name`."""
    _FAMILIES[add_options.__name__.strip("_").replace("_", "-")] = add_options
    return add_options


def add_arguments(command: ArgumentParser) -> None:
    command.epilog = "Start with: fbhw design paraunitary --channels 8 --length 24 -o pu.json"
    families = command.add_subparsers(dest="family", required=True, metavar="FAMILY")
    for name, add_options in _FAMILIES.items():
        # An option that isn't given stays out of the call, so each default has one home.
        family = families.add_parser(
            name,
            help=add_options.__doc__,
            description=add_options.__doc__,
            allow_abbrev=False,
            argument_default=SUPPRESS,
        )
        add_output(family, "FILE", "such as bank.json")
        add_options(family)
        add_shared(family, "--json")


@_family
def _paraunitary(family: ArgumentParser) -> None:
    """An orthonormal bank of any number of channels."""
    _add_lattice(family)
    family.add_argument(
        "--regularity", type=int, metavar="K", help="vanishing moments: 0, 1 (default) or 2"
    )
    _add_trade_off(family)


@_family
def _biorthogonal(family: ArgumentParser) -> None:
    """A bank with synthesis filters of its own, for more coding gain."""
    _add_lattice(family)
    family.add_argument(
        "--regularity",
        type=_whole_numbers,
        metavar="KA,KS",
        help="of the analysis and the synthesis lowpass: 1,1 (default), 1,2, 2,1 or 0,0",
    )
    _add_trade_off(family)


@_family
def _cosine_modulated(family: ArgumentParser) -> None:
    """An orthonormal bank from one prototype, built as window rotations and a fast DCT."""
    add = family.add_argument
    add("--channels", type=int, required=True, metavar="M", help="a power of two is cheapest")
    add("--length", type=int, metavar="N", help="taps, a multiple of 2M")
    add(
        "--prototype",
        metavar="TAPS",
        help="instead, your own window or lowpass: a file of taps, or taps such as 0.6,0.8,0.8,0.6",
    )
    add("--nearest", action="store_true", help="move its taps as far as reconstruction needs")
    add("--regularity", type=int, metavar="K", help="1 for no DC leakage (default 0)")
    _add_trade_off(family)
    add_tap_options(family)


@_family
def _complete(family: ArgumentParser) -> None:
    """A bank around a given lowpass filter; without one, design by completion."""
    add, given = family.add_argument, family.add_mutually_exclusive_group().add_argument
    given(
        "--lowpass",
        metavar="TAPS",
        help="taps such as 1,2,3,2,1, a file of taps, or a source, whose first filter is taken",
    )
    given("--spline", type=int, metavar="P", help="instead, the B-spline of this degree")
    add("--channels", type=int, metavar="M", help="default: those of the lowpass's source")
    add("--length", type=int, metavar="N", help="the filters' taps, a multiple of M")
    add(
        "--form",
        choices=("biorthogonal", "degree-one", "order-one", "linear-phase"),
        help="the last three are paraunitary (default order-one, for an orthogonal lowpass)",
    )
    _add_ranks(family)
    add("--nearest", action="store_true", help="move rounded taps to the nearest orthogonal ones")
    add("--regularity", type=int, metavar="K", help="without a lowpass: 0 or 1 (default)")
    _add_trade_off(family)
    add_tap_options(family)


@_family
def _shift_invariant(family: ArgumentParser) -> None:
    """A bank whose subbands change little when the input is shifted."""
    add = family.add_argument
    add(
        "--form",
        choices=("linear-phase", "paraunitary", "exact"),
        required=True,
        help="the exact form is exactly invariant, and only nearly reconstructs",
    )
    add("--channels", type=int, metavar="M", help="2 (default), or 3 with mirror-image responses")
    add("--length", type=int, metavar="N", help="the lowpass's taps (default: as published)")
    add_shared(family, "--levels", help="of the tree (default 1; 3 for an odd length)")
    add("--delay-weight", type=float, metavar="DB", help="the gain that group-delay spread costs")
    add("--energy-weight", type=float, metavar="DB", help="the gain that energy variation costs")
    add("--tolerance", type=float, metavar="X", help="the exact form's error (default 0.001)")
    _add_search(family)


@_family
def _nearly_orthogonal(family: ArgumentParser) -> None:
    """A symmetric pair of M + 2L + 1 taps that nearly reconstructs."""
    add = family.add_argument
    add("-M", "--zeros", type=int, required=True, metavar="M", help="the lowpass's zeros at π; odd")
    add("-L", "--half-order", type=int, required=True, metavar="L", help="the free coefficients")
    add_shared(family, "--levels", help="report errors up to this tree (default 5)")


def _add_lattice(family: ArgumentParser) -> None:
    add = family.add_argument
    add("--channels", type=int, required=True, metavar="M", help="2 or more")
    add("--length", type=int, metavar="N", help="taps, a multiple of M: blocks of rank M/2")
    add("--degree", type=int, metavar="D", help="instead, this many blocks of rank 1")
    _add_ranks(family)
    add("--linear-phase", action="store_true", help="symmetric and antisymmetric filters; M even")


def _add_ranks(family: ArgumentParser) -> None:
    family.add_argument(
        "--ranks", type=_whole_numbers, metavar="R,R", help="one a block; each block adds M taps"
    )


def _add_trade_off(family: ArgumentParser) -> None:
    family.add_argument(
        "--weight",
        type=float,
        metavar="W",
        help="from 0, for stopband energy alone, to 1, for coding gain alone",
    )
    _add_search(family)


def _add_search(family: ArgumentParser) -> None:
    search = family.add_argument_group("search")
    add_shared(search, "--rho")
    search.add_argument("--starts", type=int, metavar="N", help="more may find a better bank")
    add_shared(search, "--seed", help="of the random starts (default 0)")
    add_shared(search, "--jobs", help="processes; the result is the same (default 1)")


def _whole_numbers(text: str) -> tuple[int, ...]:
    try:
        return tuple(int(part) for part in text.strip("()[] ").split(","))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} isn't a list of whole numbers such as 1,2") from None
