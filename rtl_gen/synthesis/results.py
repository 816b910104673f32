"""What synthesis finds."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from fbhw.bundle.core_settings import DEFAULT_ADDERS_PER_STAGE
from rtl_gen.synthesis.settings import Flow

FORMAT, VERSION = "fbhw-synthesis", 1


@dataclass(frozen=True)
class Area:
    """The cells that a synthesised core takes.

    `logic` and `lut_ram` count LUTs, and add up to all that it takes. For an ASIC, `logic` counts
    gates, and `cell_area` is in the library's unit. `cells` has the count of every cell type.
    `ram_registers` are flip-flops that were moved into block RAMs and DSPs.
    """

    logic: int
    flip_flops: int
    cells: dict[str, int]
    lut_ram: int = 0
    wide_muxes: int = 0
    block_rams: int = 0
    ram_registers: int = 0
    dsps: int = 0
    cell_area: float | None = None


@dataclass(frozen=True)
class Timing:
    """The highest clock rate, and the ends of the path that sets it.

    `target_mhz` is None for a combinational core that was given no clock to meet.
    """

    mhz: float
    target_mhz: float | None
    path_from: str
    path_to: str
    ports_timed: bool

    @property
    def met(self) -> bool:
        return self.target_mhz is None or self.mhz >= self.target_mhz


@dataclass(frozen=True)
class CoreResult:
    """One core's area and timing.

    Without `timing`, `untimed` says why. `shortage` says what the device has too few of.
    """

    module: str
    area: Area
    timing: Timing | None = None
    untimed: str | None = None
    shortage: str | None = None


@dataclass(frozen=True)
class Synthesis:
    """What the synthesis of a bundle found, and the `folder` that holds its files.

    `cores` and `verilog_sha256` are by direction, and `tools` gives each tool's version.
    """

    flow: Flow
    bundle: Path
    folder: Path
    tools: dict[str, str]
    cores: dict[str, CoreResult]
    verilog_sha256: dict[str, str]
    adders_per_stage: int | None = DEFAULT_ADDERS_PER_STAGE
    by_time: bool = False

    @property
    def failures(self) -> list[str]:
        """One line for each core that doesn't fit or misses its clock."""
        failures = []
        for direction, core in self.cores.items():
            log = self.folder / direction / f"{self.flow.timer}.log"
            if core.shortage:
                failures.append(
                    f"the {direction} core doesn't fit the {self.flow.part}: {core.shortage}; "
                    f"choose a larger --device or build a smaller core; see {log}"
                )
            elif (timing := core.timing) and not timing.met:
                failures.append(
                    f"the {direction} core misses timing: {timing.mhz:.2f} MHz of "
                    f"{timing.target_mhz:g}, from {timing.path_from} to {timing.path_to}; "
                    f"{self._way_to_speed} or lower --clock-mhz; see {log}"
                )
        return failures

    @property
    def _way_to_speed(self) -> str:
        if self.adders_per_stage is None:
            return "build it without --combinational"
        if self.by_time and self.flow.target != "ecp5":
            return "build it with --adders-per-stage 1, since --clock-mhz suits an ECP5,"
        if self.by_time:
            return "build it for a higher --clock-mhz than you synthesise for, try another --seed"
        if self.adders_per_stage > 1:
            return "build it with fewer --adders-per-stage"
        if not (family := self.flow.family):
            return "use faster cells"
        return (
            "try a higher --speed"
            if self.flow.speed in family.speeds[:-1]
            else "try another --seed"
        )

    def figures(self) -> dict[str, Any]:
        """The content of `synth.json`."""
        cores = {
            direction: asdict(core)
            | {
                "timing": core.timing and asdict(core.timing) | {"met": core.timing.met},
                "verilog_sha256": self.verilog_sha256[direction],
            }
            for direction, core in self.cores.items()
        }
        liberty = self.flow.liberty and str(self.flow.liberty)
        flow = asdict(self.flow) | {"liberty": liberty}
        return {"format": FORMAT, "version": VERSION, **flow, "tools": self.tools, "cores": cores}
