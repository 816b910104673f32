"""Everything that a bundle is made from."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from fbhw.budget.record import DesignRecord, Rows
from fbhw.errors import InputError, require_whole
from fbhw.network.image import ImageNetwork
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.scaling import DEFAULT_SCALE_BITS, FixedTable, dequantiser, quantiser

DEFAULT_SIZE = 1920, 1080
MAX_SIDE = 65_535
MAX_QUANTISER_STEP = 2**24
MAX_SCALE_BITS = 48
MAX_CLOCK_MHZ = 100_000


def require_stage_size(adders_per_stage: int) -> None:
    require_whole(adders_per_stage, "adders_per_stage")
    if adders_per_stage < 1:
        raise InputError(f"a stage can't hold {adders_per_stage} adders; use 1 or more")


@dataclass(frozen=True)
class CoreSettings:
    """How a bundle's cores are named and clocked.

    `name` begins each module's name. None for `adders_per_stage` means no clock at all.
    """

    name: str
    adders_per_stage: int | None
    clock_mhz: float

    def __post_init__(self) -> None:
        if not 0.001 <= self.clock_mhz <= MAX_CLOCK_MHZ:
            raise InputError(f"a clock of {self.clock_mhz:g} MHz can't be meant; give one like 100")
        if self.adders_per_stage is not None:
            require_stage_size(self.adders_per_stage)
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,99}", self.name):
            raise InputError(
                f"{self.name!r} can't name a module; use up to 100 letters, digits and "
                "underscores, starting with a letter"
            )


@dataclass(frozen=True, kw_only=True)
class ImageSettings:
    """What makes a bundle's cores two-dimensional.

    A wavelet has `levels`, and `size`, the width and height of its largest frame. A block
    transform may be `serial`, and has tables of `scale_bits`, with the steps of `quantisation`
    folded in; its row v and column u are the vertical and horizontal frequency.
    """

    levels: int = 1
    size: tuple[int, ...] = DEFAULT_SIZE
    serial: bool = False
    quantisation: Rows | None = None
    scale_bits: int = DEFAULT_SCALE_BITS

    def __post_init__(self) -> None:
        require_whole(self.levels, "levels")
        if not isinstance(self.size, Collection) or isinstance(self.size, str):
            raise InputError(f"the size is {self.size!r}; give a width and a height, as (640, 480)")
        for length in self.size:
            require_whole(length, "a side of the frame")
        if len(self.size) != 2 or not all(1 <= length <= MAX_SIDE for length in self.size):
            size = "x".join(map(str, self.size))
            raise InputError(f"frames of {size} can't be built; use sides of 1 to {MAX_SIDE}")
        object.__setattr__(self, "size", tuple(map(int, self.size)))
        require_whole(self.scale_bits, "scale_bits")
        if not 4 <= self.scale_bits <= MAX_SCALE_BITS:
            raise InputError(
                f"scale tables of {self.scale_bits} bits can't be made; use 4 to {MAX_SCALE_BITS}"
            )
        # As plain Python values, which JSON can hold, whatever NumPy type was given.
        for name, kind in (("levels", int), ("scale_bits", int), ("serial", bool)):
            object.__setattr__(self, name, kind(getattr(self, name)))
        if self.quantisation is not None:
            try:
                rows = tuple(tuple(map(float, row)) for row in self.quantisation)
            except (TypeError, ValueError):
                raise InputError("the quantisation isn't a table; give rows of steps") from None
            for step in (step for row in rows for step in row):
                if not 1 / MAX_QUANTISER_STEP <= step <= MAX_QUANTISER_STEP:
                    raise InputError(f"the quantisation table holds {step:g}; give steps like 16")
            object.__setattr__(self, "quantisation", rows)

    def require_fit(self, model: ImageNetwork) -> None:
        name, size = model.network.name, model.network.channels
        if model.is_block and self.size != DEFAULT_SIZE:
            raise InputError(f"{name} takes blocks from frames of any size; drop --size")
        if not model.is_block and self != ImageSettings(levels=self.levels, size=self.size):
            raise InputError(
                f"--serial, --quant-table and --scale-bits are for block transforms, and {name} is "
                "a wavelet; drop them"
            )
        rows = self.quantisation
        if rows is not None and [len(row) for row in rows] != [size] * size:
            raise InputError(
                f"the quantisation table has {sum(map(len, rows))} steps in {len(rows)} rows; "
                f"give {size} rows of {size} for {name}"
            )
        if any(table.relative_error >= 1 for table in self.tables(model).values()):
            raise InputError(
                f"in {self.scale_bits} bits, a scale table's smallest entry would be 0; "
                "raise --scale-bits"
            )

    def tables(self, model: ImageNetwork) -> dict[str, FixedTable]:
        """A block transform's `quantise` and `dequantise` tables."""
        if not model.is_block:
            return {}
        given = model.scale(), self.quantisation or 1.0, self.scale_bits
        return {"quantise": quantiser(*given), "dequantise": dequantiser(*given)}


@dataclass(frozen=True)
class Blueprint:
    network: ShiftAddNetwork
    record: DesignRecord
    core: CoreSettings
    image: ImageSettings | None = None

    def __post_init__(self) -> None:
        if self.image:
            self.image.require_fit(self.image_model)
        if self.core.adders_per_stage is None and (self.image or not self.network.is_block):
            kind = "2-D core" if self.image else "bank with delays"
            raise InputError(f"a {kind} needs a clock; drop --combinational")

    @property
    def model(self) -> ShiftAddNetwork | ImageNetwork:
        """What the cores compute."""
        return self.image_model if self.image else self.network

    @cached_property
    def image_model(self) -> ImageNetwork:
        return ImageNetwork(self.network, self.image.levels if self.image else 1)

    @property
    def video_size(self) -> tuple[int, int] | None:
        """The largest frame's width and height, if the cores take video."""
        if not self.image or self.network.is_block:
            return None
        width, height = self.image.size
        return width, height
