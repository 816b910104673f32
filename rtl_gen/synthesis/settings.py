"""The choice of target, device and clock."""

import os
from dataclasses import dataclass
from pathlib import Path

from fbhw.bundle.core_settings import require_clock
from fbhw.errors import InputError, require_whole
from rtl_gen.checks import as_path
from rtl_gen.synthesis.families import FAMILIES, Family

TARGETS = (*FAMILIES, "asic")
_LARGEST_SEED = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class Flow:
    """How cores are synthesised and timed: the target, its device and the clock.

    What is left as None gets the target's default. `clock_mhz` overrides the bundle's constraint
    file. `register_ports` also times the paths from and to the ports on ECP5, as the other targets
    always do. Without `ram_registers`, an ECP5 netlist stays as Yosys made it, with no block RAM's
    output register in use.

    >>> Flow(target="ecp5").title
    'ECP5 85k, speed 6, seed 1'
    """

    target: str
    device: str | None = None
    speed: int | None = None
    seed: int | None = None
    clock_mhz: float | None = None
    liberty: str | os.PathLike[str] | None = None
    register_ports: bool = False
    ram_registers: bool = True

    def __post_init__(self) -> None:
        if self.target not in TARGETS:
            raise InputError(f"there is no target {self.target!r}; use {', '.join(TARGETS)}")
        if self.clock_mhz is not None:
            require_clock(self.clock_mhz)
        if self.liberty is not None:
            as_path(self.liberty, "the Liberty file")
        family = self.family
        self._choose("device", family.devices if family else ())
        self._choose("speed", family.speeds if family else ())
        if family and family.router:
            self._choose_seed()
        elif self.seed is not None:
            raise InputError(f"{self.target} isn't placed, so it has no seed; drop --seed")
        if not self.timer and (self.clock_mhz is not None or self.register_ports):
            option = "--register-ports" if self.register_ports else "--clock-mhz"
            raise InputError(f"{self.target} isn't timed; drop {option}")
        if self.target != "ecp5" and not self.ram_registers:
            raise InputError(f"{self.target} netlists aren't changed; drop --no-ram-registers")
        if family and self.liberty is not None:
            raise InputError(f"{self.target} has cells of its own; drop --liberty, or choose asic")
        if not family and self.liberty is None:
            raise InputError("asic needs a cell library; name its Liberty file with --liberty")

    @property
    def family(self) -> Family | None:
        return FAMILIES.get(self.target)

    @property
    def timer(self) -> str | None:
        """The tool that gives the clock rate."""
        if not self.family:
            return "opensta"
        return "nextpnr" if self.family.router else None

    @property
    def part(self) -> str:
        if self.family:
            return f"{self.family.title} {self.device}"
        return f"cells of {Path(self.liberty or '').name}"

    @property
    def title(self) -> str:
        choices = {"speed": self.speed, "seed": self.seed}
        return self.part + "".join(f", {n} {v}" for n, v in choices.items() if v is not None)

    def times_ports(self, combinational: bool) -> bool:
        router = self.family and self.family.router
        return self.register_ports or combinational or not (router and router.out_of_context)

    def timing_method(self, ports_timed: bool) -> str:
        if not self.family:
            return "before layout, with no wires and an ideal clock"
        if ports_timed:
            return "routed with a flip-flop on each port bit, which the area leaves out"
        return "routed out of context, without the ports' paths; --register-ports adds them"

    def _choose(self, option: str, choices: tuple[object, ...]) -> None:
        value = getattr(self, option)
        if value is None:
            object.__setattr__(self, option, choices[0] if choices else None)
        elif value not in choices:
            remedy = f"use {', '.join(map(str, choices))}" if choices else f"drop --{option}"
            raise InputError(f"{self.target} has no {option} {value!r}; {remedy}")

    def _choose_seed(self) -> None:
        seed = 1 if self.seed is None else self.seed
        require_whole(seed, "the seed")
        if not 1 <= seed <= _LARGEST_SEED:
            raise InputError(f"the seed is {seed}; give one from 1 to {_LARGEST_SEED}")
        object.__setattr__(self, "seed", int(seed))
