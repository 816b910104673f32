"""Which options combine with which kind of core, and with one another.

The refusals, the manual's table and the test of every pair all come from `OPTIONS` and `CLASHES`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal, NamedTuple

from fbhw.bundle.core_settings import CoreSettings
from fbhw.bundle.spec import DEFAULT_SIZE, ImageSettings, Spec
from fbhw.errors import InputError
from fbhw.lifting.source import Source
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.scaling import DEFAULT_SCALE_BITS

Kind = Literal["vector", "bank", "levels", "blocks", "jpeg", "wavelet", "lapped"]

KINDS: dict[Kind, str] = {
    "vector": "a 1-D block transform",
    "bank": "a 1-D filter or bank",
    "levels": "a 1-D wavelet of several levels",
    "blocks": "a 2-D block transform",
    "jpeg": "a JPEG core",
    "wavelet": "a 2-D wavelet",
    "lapped": "a 2-D lapped bank",
}
_EVERY = " ".join(KINDS)
DIMS = "--dims 2"


@dataclass(frozen=True)
class Option:
    """`kinds` names those that offer it. `instead` does the like of its job in other kinds."""

    kinds: str
    is_set: Callable[[Spec], object]
    instead: tuple[str, ...] = ()

    def suits(self, kind: Kind) -> bool:
        return kind in self.kinds.split()


def _image(name: str, usual: object = None) -> Callable[[Spec], object]:
    return lambda spec: spec.image and getattr(spec.image, name) != usual


def _has_size(spec: Spec) -> object:
    """With --raster, the size is a part of that option."""
    return spec.image and spec.image.size != DEFAULT_SIZE and not spec.image.raster


OPTIONS: Mapping[str, Option] = {
    "--combinational": Option("vector", lambda spec: spec.core.pace is None),
    "--clock-mhz": Option(_EVERY, lambda spec: "clock_mhz" in spec.core.stated),
    "--interface enable": Option("vector bank blocks jpeg", lambda s: s.core.interface == "enable"),
    "--register-ready": Option(_EVERY, lambda spec: spec.core.register_ready),
    "--hdl vhdl": Option(_EVERY, lambda spec: spec.core.hdl == "vhdl"),
    "--output-bits": Option("vector bank levels blocks wavelet lapped", lambda spec: spec.output),
    "--edges": Option("bank levels wavelet lapped", lambda spec: spec.search.edges),
    "--serial": Option(
        "vector bank blocks jpeg", lambda s: s.core.serial or (s.image and s.image.serial)
    ),
    "--clocks-per-beat": Option(
        "vector bank", lambda s: s.core.clocks_per_beat > 1, instead=("--serial",)
    ),
    "--interleave": Option("vector bank", lambda spec: spec.core.interleave > 1),
    "--levels": Option(
        "levels wavelet", lambda s: s.levels > 1 or (s.image and s.image.levels != 1)
    ),
    "--vertical-levels": Option("wavelet", _image("vertical_levels")),
    "--size": Option("wavelet lapped", _has_size),
    "--order bands": Option("wavelet", _image("order", "in-place")),
    "--pixels-per-clock": Option("wavelet", _image("pixels_per_clock", 1)),
    "--realign": Option("blocks", lambda spec: spec.core.realign),
    "--quant-table": Option("blocks jpeg lapped", _image("quantisation")),
    "--scale-bits": Option("blocks jpeg lapped", _image("scale_bits", DEFAULT_SCALE_BITS)),
    "--scale-multiplier": Option("blocks", _image("scale_multiplier", False)),
    "--jpeg": Option("jpeg", _image("jpeg", False)),
    "--raster": Option("jpeg", _image("raster", False)),
}


_VALUES = {
    "--clock-mhz": "F",
    "--output-bits": "B",
    "--edges": "RULE",
    "--clocks-per-beat": "N",
    "--interleave": "C",
    "--levels": "K",
    "--vertical-levels": "V",
    "--size": "WxH",
    "--pixels-per-clock": "P",
    "--quant-table": "FILE",
    "--scale-bits": "B",
}


class Clash(NamedTuple):
    """Why two options that each suit these `kinds` don't combine. The first is the one to drop."""

    option: str
    other: str
    reason: str
    kinds: str = _EVERY


_NO_TREADY = "it needs s_axis_tready"
_RATES = "--serial", "--clocks-per-beat", "--interleave"
CLASHES = (
    Clash("--register-ready", "--interface enable", _NO_TREADY),
    Clash("--realign", "--interface enable", _NO_TREADY),
    Clash("--interface enable", "--clocks-per-beat", "a folded core needs s_axis_tready"),
    Clash("--interface enable", "--serial", "a serial core needs s_axis_tready", "vector bank"),
    Clash("--raster", "--interface enable", _NO_TREADY),
    Clash("--output-bits", "--scale-multiplier", "the multiplier rounds the coefficients"),
    *(
        Clash(option, "--combinational", "it needs a clock")
        for option in ("--interface enable", "--register-ready", *_RATES)
    ),
)


# The kinds whose Verilog `fbhw prove` covers, each with the options that put it out of reach.
PROVED: dict[Kind, tuple[str, ...]] = {
    "vector": _RATES,
    "bank": _RATES,
    "blocks": (),
    "wavelet": ("--order bands", "--pixels-per-clock"),
    "lapped": (),
}


class Outline(NamedTuple):
    """As much of a transform as decides its kind of core."""

    name: str
    channels: int
    is_block: bool

    @classmethod
    def of(cls, network: ShiftAddNetwork) -> "Outline":
        return cls(network.name, network.channels, network.is_block)


def options_of(spec: Spec) -> frozenset[str]:
    chosen = {name for name, option in OPTIONS.items() if option.is_set(spec)}
    return frozenset(chosen | ({DIMS} if spec.image else set()))


def kind_of(outline: Outline, options: frozenset[str]) -> Kind:
    if DIMS not in options:
        if "--levels" in options and outline.channels == 2:
            return "levels"
        return "vector" if outline.is_block else "bank"
    if outline.is_block:
        return "jpeg" if "--jpeg" in options and outline.channels == 8 else "blocks"
    return "wavelet" if outline.channels == 2 else "lapped"


def faults(kind: Kind, options: frozenset[str]) -> Iterator[str]:
    """Each reason why a core of this kind isn't offered with these options."""
    for name, option in OPTIONS.items():
        if name in options and not option.suits(kind):
            yield f"{name} isn't offered for {KINDS[kind]}"
    for option_name, other, reason, kinds in CLASHES:
        if {option_name, other} <= options and kind in kinds.split():
            yield f"{option_name} doesn't combine with {other}, since {reason}"


def beyond_proof(kind: Kind, options: frozenset[str]) -> str | None:
    """What these cores are, if their Verilog can't be proved."""
    if kind not in PROVED:
        return KINDS[kind]
    return next((f"cores with {name}" for name in PROVED[kind] if name in options), None)


def require_offered(outline: Outline, options: frozenset[str]) -> None:
    if fault := next(faults(kind_of(outline, options), options), None):
        nearest = next(near for near in _neighbours(options) if _is_offered(outline, near))
        dropped, added = (
            " and ".join(_in_order(s)) for s in (options - nearest, nearest - options)
        )
        change = f"drop {dropped}" if not added else f"add {added}"
        change = f"use {added} in place of {dropped}" if added and dropped else change
        whole = " ".join([outline.name, *map(with_value, _in_order(nearest))])
        raise InputError(f"{fault}; {change}. The nearest combination that works is: {whole}")


def require_possible(source: Source, options: frozenset[str]) -> None:
    """Before a long search. The network is checked again afterwards."""
    if source.direct:
        analysis = source.direct.analysis
        channels, is_block = analysis.shape[1], len(analysis.coefficients) == 1
    else:
        channels, is_block = source.scheme().channels, not source.scheme().has_delays
    # Two points take the form of a wavelet where they can.
    doubtful = Outline(source.name, channels, is_block and channels != 2)
    if not _is_offered(doubtful, options):
        require_offered(Outline(source.name, channels, is_block), options)


def with_value(name: str) -> str:
    """An option as it is typed, with a letter for any value."""
    return f"{name} {_VALUES[name]}" if name in _VALUES else name


def _is_offered(outline: Outline, options: frozenset[str]) -> bool:
    return not any(faults(kind_of(outline, options), options))


def _neighbours(options: frozenset[str]) -> Iterator[frozenset[str]]:
    """Other sets of options, first those that keep the most of what was asked for."""
    first_to_drop = {clash.option for clash in CLASHES if clash.other in options}
    asked = sorted(_in_order(options - {DIMS}), key=lambda name: name not in first_to_drop)
    yield from (options | {more} for more in ("--jpeg", DIMS, "--clocks-per-beat"))
    for name in asked:
        yield from (options - {name} | {other} for other in OPTIONS[name].instead)
    for count in range(1, len(asked) + 1):
        yield from (options - set(dropped) for dropped in combinations(asked, count))


def _in_order(options: frozenset[str]) -> list[str]:
    return [name for name in (DIMS, *OPTIONS) if name in options]


def require_core(
    network: ShiftAddNetwork, image: ImageSettings | None = None, **settings: Any
) -> None:
    """For a core that is made directly, with keywords that are fields of `CoreSettings`."""
    require_offered(
        Outline.of(network), options_of(Spec(core=CoreSettings(**settings), image=image))
    )
