"""How a bundle's cores are named, clocked, connected and written."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Literal, get_args

from fbhw.errors import InputError, require_whole

DEFAULT_CLOCK_MHZ, MAX_CLOCK_MHZ = 100.0, 100_000
DEFAULT_ADDERS_PER_STAGE = 2
MAX_CLOCKS_PER_BEAT = 4096
MAX_INTERLEAVE = 256
# Two adders in a row take a slow FPGA 5 to 7 ns.
_TWO_ADDERS_UP_TO_MHZ = 150

Interface = Literal["axis", "enable"]
Hdl = Literal["verilog", "vhdl"]
# Adders between registers. "auto" suits the clock, and None means no clock at all.
StageSize = int | Literal["auto"] | None


@dataclass(frozen=True)
class Clock:
    """A stage holds as much logic as fits in this clock's period."""

    mhz: float


# What ends a stage: a count of adders, or a clock. None means no registers at all.
Pace = int | Clock | None


def adders_per_stage_at(clock_mhz: float) -> int:
    return DEFAULT_ADDERS_PER_STAGE if clock_mhz <= _TWO_ADDERS_UP_TO_MHZ else 1


def require_clock(clock_mhz: object) -> None:
    if not isinstance(clock_mhz, Real):
        raise InputError(f"the clock is {clock_mhz!r}; give a number of MHz, such as 100")


def require_module_name(name: object) -> None:
    if not isinstance(name, str):
        raise InputError(f"the name is {name!r}; give a string, such as 'dct'")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,99}", name):
        raise InputError(
            f"{name!r} can't name a module; use up to 100 letters, digits and underscores, "
            "starting with a letter"
        )


def require_stage_size(adders_per_stage: int) -> None:
    require_whole(adders_per_stage, "adders_per_stage")
    if adders_per_stage < 1:
        raise InputError(f"a stage can't hold {adders_per_stage} adders; use 1 or more")


def pace_of(adders_per_stage: int, clock_mhz: float | None) -> int | Clock:
    """From a core's keywords, of which the clock comes first."""
    require_stage_size(adders_per_stage)
    if clock_mhz is None:
        return adders_per_stage
    return Clock(CoreSettings().changed(clock_mhz=clock_mhz).clock_mhz)


@dataclass(frozen=True)
class CoreSettings:
    """The options of `fbhw build` that leave the network as it is.

    `name` begins each module's name; in a spec it may be empty, for the default. None for
    `adders_per_stage` means no clock at all, and `by_time` that the clock places the registers in
    its stead. With `realign`, 2-D blocks begin anew after `tlast`. A 1-D core may take a beat in
    `clocks_per_beat` clocks, one sample a transfer if it is `serial`, from `interleave` streams.
    """

    name: str = ""
    adders_per_stage: int | None = DEFAULT_ADDERS_PER_STAGE
    clock_mhz: float = DEFAULT_CLOCK_MHZ
    interface: Interface = "axis"
    register_ready: bool = False
    realign: bool = False
    hdl: Hdl = "verilog"
    by_time: bool = False
    clocks_per_beat: int = field(default=1, repr=False)
    serial: bool = field(default=False, repr=False)
    interleave: int = field(default=1, repr=False)

    def __post_init__(self) -> None:
        if not 0.001 <= self.clock_mhz <= MAX_CLOCK_MHZ:
            raise InputError(f"a clock of {self.clock_mhz:g} MHz is out of range; try 100")
        if self.adders_per_stage is not None:
            require_stage_size(self.adders_per_stage)
            object.__setattr__(self, "adders_per_stage", int(self.adders_per_stage))
        if self.by_time and self.adders_per_stage != DEFAULT_ADDERS_PER_STAGE:
            raise InputError("stages can't follow both a clock and a count; drop one of them")
        if self.name != "":
            require_module_name(self.name)
        for name, choices in (("interface", get_args(Interface)), ("hdl", get_args(Hdl))):
            if (given := getattr(self, name)) not in choices:
                raise InputError(f"there is no {name} {given!r}; use {' or '.join(choices)}")
        if self.hdl == "vhdl" and "__" in f"{self.name}_":
            raise InputError(
                f"{self.name!r} can't name a VHDL entity; use no underscore at its end, and no two "
                "in a row"
            )
        for name, most in (
            ("clocks_per_beat", MAX_CLOCKS_PER_BEAT),
            ("interleave", MAX_INTERLEAVE),
        ):
            require_whole(count := getattr(self, name), name)
            if not 1 <= count <= most:
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} {count} can't be built; use 1 to {most}")
            object.__setattr__(self, name, int(count))
        object.__setattr__(self, "clock_mhz", float(self.clock_mhz))
        for name in ("register_ready", "realign", "serial"):
            object.__setattr__(self, name, bool(getattr(self, name)))

    def changed(self, adders_per_stage: StageSize = "auto", **given: Any) -> CoreSettings:
        """With those settings that aren't None. Stages that suited the old clock suit the new."""
        given = {name: value for name, value in given.items() if value is not None}
        require_clock(given.get("clock_mhz", self.clock_mhz))
        if "name" in given:
            require_module_name(given["name"])
        by_time = False
        if adders_per_stage == "auto":
            follows = self.by_time or self.adders_per_stage == adders_per_stage_at(self.clock_mhz)
            by_time = self.by_time or (follows and "clock_mhz" in given)
            adders_per_stage = DEFAULT_ADDERS_PER_STAGE if by_time else self.adders_per_stage
        return replace(self, adders_per_stage=adders_per_stage, by_time=by_time, **given)

    @property
    def pace(self) -> Pace:
        return Clock(self.clock_mhz) if self.by_time else self.adders_per_stage

    @property
    def stated(self) -> tuple[str, ...]:
        """Which of the count and the clock a command must give, to place the registers so."""
        clock = ("clock_mhz",) * (self.by_time or self.clock_mhz != DEFAULT_CLOCK_MHZ)
        is_implied = self.by_time or (self.pace == DEFAULT_ADDERS_PER_STAGE and not clock)
        return clock if is_implied else ("adders_per_stage", *clock)

    def digested(self, shape: tuple[object, ...]) -> tuple[object, ...]:
        """What tells this hardware from other hardware for the same network and image `shape`.

        Users' designs instantiate the name made from it, so a newer setting enters only where it
        isn't the default.
        """
        newer, usual = ("interface", "register_ready", "realign"), CoreSettings()
        ports = (name for name in newer if getattr(self, name) != getattr(usual, name))
        counts = ("clocks_per_beat", "serial", "interleave")
        rates = ((n, getattr(self, n)) for n in counts if getattr(self, n) != getattr(usual, n))
        return self.pace, *shape, *ports, *rates
