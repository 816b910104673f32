"""Figures that something outside the search, such as synthesis, measures on a sweep's designs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

# One design's value in each column. One that is absent or None couldn't be measured.
Figures = Mapping[str, float | None]


@dataclass(frozen=True)
class Column:
    """`name` heads it in `sweep.csv` and `sweep.json`, and `label` in tables and on an axis."""

    name: str
    label: str
    format: str = "g"

    def text(self, value: float | None) -> str:
        return "-" if value is None else format(value, self.format)


@dataclass(frozen=True)
class Measurement:
    """A section of a sweep's report: `method` in plain text, and a plot with a panel a column.

    The plot is saved as `plots/<name>.svg`.
    """

    name: str
    title: str
    method: str
    columns: tuple[Column, ...]
    against: Literal["adders", "mse"] = "adders"
