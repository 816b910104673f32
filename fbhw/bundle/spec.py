"""All that a build can be asked for, checked. The command line and Python both make one."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Literal, get_args

from fbhw.budget.design import Design
from fbhw.budget.goal import LEAST_MSE, ErrorGoal
from fbhw.budget.options import SearchOptions
from fbhw.budget.record import Rows
from fbhw.bundle.core_settings import CoreSettings
from fbhw.errors import InputError, require_type, require_whole
from fbhw.lifting.source import SourceNames
from fbhw.network.image import ImageNetwork
from fbhw.network.output_stage import OutputFormat
from fbhw.network.pyramid import MAX_PYRAMID_LEVELS
from fbhw.network.scaled_image import ScaledImageNetwork
from fbhw.network.scaling import DEFAULT_SCALE_BITS, FixedTable, dequantiser, quantiser
from fbhw.network.words import WordFormat

DEFAULT_SIZE = 1920, 1080
MAX_SIDE = 65_535
MAX_QUANTISER_STEP = 2**24
MAX_SCALE_BITS = 48
PIXELS_PER_CLOCK = 1, 2, 4

Order = Literal["in-place", "bands"]


@dataclass(frozen=True, kw_only=True)
class ImageSettings:
    """What makes a bundle's cores two-dimensional.

    A wavelet has `levels`, and `size`, the width and height of its largest frame. Only the
    first `vertical_levels` go down the columns too; None means all, or a standard's usual count.
    A block transform may be `serial`, and has tables of `scale_bits`, with the steps of
    `quantisation` folded in; its row v and column u are the vertical and horizontal frequency.
    With `scale_multiplier`, its cores multiply by those tables themselves.
    Video may come `pixels_per_clock` at a time, and its coefficients in the `order` of their bands.
    With `jpeg`, the cores quantise too, and with `raster` they take and give lines of pixels.
    Their `quantisation` may have up to four tables, one below the other.
    """

    levels: int = 1
    size: tuple[int, ...] = DEFAULT_SIZE
    serial: bool = False
    quantisation: Rows | None = None
    scale_bits: int = DEFAULT_SCALE_BITS
    vertical_levels: int | None = field(default=None, repr=False)
    order: Order = field(default="in-place", repr=False)
    pixels_per_clock: int = field(default=1, repr=False)
    jpeg: bool = field(default=False, repr=False)
    raster: bool = field(default=False, repr=False)
    scale_multiplier: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        require_whole(self.levels, "levels")
        if self.order not in get_args(Order):
            raise InputError(f"there is no order {self.order!r}; use in-place or bands")
        require_whole(self.pixels_per_clock, "pixels_per_clock")
        if self.pixels_per_clock not in PIXELS_PER_CLOCK:
            raise InputError(
                f"{self.pixels_per_clock} pixels a clock can't be built; use 1, 2 or 4"
            )
        if self.vertical_levels is not None:
            require_whole(self.vertical_levels, "vertical_levels")
            object.__setattr__(self, "vertical_levels", int(self.vertical_levels))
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
        for name in ("levels", "scale_bits", "pixels_per_clock"):
            object.__setattr__(self, name, int(getattr(self, name)))
        for name in ("serial", "jpeg", "raster", "scale_multiplier"):
            object.__setattr__(self, name, bool(getattr(self, name)))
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
        width, height = self.size
        if model.is_lapped and (width % size or height % size):
            whole = f"{width + -width % size}x{height + -height % size}"
            raise InputError(
                f"{name} takes whole blocks of {size}, and {width}x{height} isn't; use --size "
                f"{whole}, and pad each frame"
            )
        if self.jpeg:  # whose own model checks its tables
            return
        rows = self.quantisation
        if model.network.has_written_inverse and (rows or self.scale_bits != DEFAULT_SCALE_BITS):
            raise InputError(f"{name} has no scale tables; drop --quant-table and --scale-bits")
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

    @property
    def newer(self) -> tuple[tuple[str, object], ...]:
        """Each setting that the first release lacked, and that isn't the default."""
        usual, names = ImageSettings(), ["order", "pixels_per_clock", "jpeg", "raster"]
        names += ("scale_multiplier", "quantisation", "scale_bits") * self.scale_multiplier
        return tuple((n, getattr(self, n)) for n in names if getattr(self, n) != getattr(usual, n))

    def tables(self, model: ImageNetwork) -> dict[str, FixedTable]:
        """A block transform's or a lapped bank's `quantise` and `dequantise` tables."""
        if not (model.is_block or model.is_lapped) or model.network.has_written_inverse:
            return {}
        model = model.unscaled if isinstance(model, ScaledImageNetwork) else model
        given = model.scale(), self.quantisation or 1.0, self.scale_bits
        return {"quantise": quantiser(*given), "dequantise": dequantiser(*given)}


@dataclass(frozen=True, kw_only=True)
class Spec:
    """All that a build was asked for. `source` is None if it was an object of Python's.

    Under a `goal` that leaves them free, the guard bits of `words` are those that were chosen,
    and the `output`'s shift includes them. `levels` are those of a 1-D wavelet.
    """

    source: SourceNames | None = None
    adders: int | None = None
    mse: float | None = None
    goal: ErrorGoal | None = None
    inverse_mse: float | None = None
    search: SearchOptions = field(default_factory=SearchOptions)
    words: WordFormat = field(default_factory=WordFormat)
    output: OutputFormat | None = None
    core: CoreSettings = field(default_factory=CoreSettings)
    image: ImageSettings | None = None
    levels: int = field(default=1, repr=False)

    def __post_init__(self) -> None:
        require_whole(self.levels, "levels")
        if not 1 <= self.levels <= MAX_PYRAMID_LEVELS:
            raise InputError(f"{self.levels} levels can't be built; use 1 to {MAX_PYRAMID_LEVELS}")
        object.__setattr__(self, "levels", int(self.levels))
        require_type(self.words, WordFormat, "the word format")
        if (noise := self.inverse_mse) is not None:
            if not (isinstance(noise, Real) and LEAST_MSE <= noise <= 1):
                raise InputError(f"an inverse's MSE can't be {noise!r}; give one such as 1e-7")
            object.__setattr__(self, "inverse_mse", float(noise))
        if self.image is not None:
            require_type(self.image, ImageSettings, "image")
            if self.levels != 1 or self.core.serial:
                raise InputError("a 2-D core's levels and serial belong in its image settings")
        passes = 2 * self.image.levels if self.image else None
        if self.levels > 1:  # Two passes would be scaled as one level's rows and columns.
            passes = max(self.levels, 3)
        if (self.search.unit_scale or self.search.irreversible) and self.search.passes is None:
            object.__setattr__(self, "search", replace(self.search, passes=passes))

    def answered_by(self, design: Design) -> Spec:
        """With the source, the options and the request that a design was searched for."""
        adders, mse = design.request[:2] if design.request else (design.budget, None)
        return replace(
            self, source=design.source.named, search=design.options, adders=adders, mse=mse
        )
