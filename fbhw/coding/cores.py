"""A lapped bank's 2-D cores as a picture's first level, bit for bit and with their own edges."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np

from fbhw.bundle.network_file import read_blueprint
from fbhw.coding.lines import LineTransform
from fbhw.coding.picture import Picture
from fbhw.errors import InputError
from fbhw.network.image import ImageNetwork
from fbhw.packets.stage import NetworkStage, Stage, Values, open_stage
from fbhw.transforms import Transform, TransformLike, network_path, open_transform

Coded: TypeAlias = Transform | ImageNetwork
CodedLike: TypeAlias = "TransformLike | ImageNetwork"


def open_coded(given: CodedLike, **reading: Any) -> Coded:
    """The model of a lapped bank's 2-D cores, and for anything else what `open_transform` gives."""
    if isinstance(given, ImageNetwork):
        return given if given.is_lapped else given.network
    if (path := network_path(given)) and (blueprint := read_blueprint(path)).kind == "lapped":
        return blueprint.image_model
    return open_transform(given, **reading)


def one_pass(coded: Coded) -> Transform:
    return coded.network if isinstance(coded, ImageNetwork) else coded


def require_depth(model: ImageNetwork, picture: Picture) -> None:
    needed = picture.bits + (picture.components >= 3)  # Co and Cg are differences
    if needed > (bits := model.network.words.input_bits):
        raise InputError(
            f"the cores of {model.network.name} take {bits} bits, and the planes of {picture.name} "
            f"need {needed}; build them with --input-bits {needed}"
        )


@dataclass(frozen=True, eq=False)
class CoreStage(NetworkStage):
    """The cores' pass along the rows, which also makes any later levels. `columns` is the other."""

    model: ImageNetwork
    columns: Stage

    @classmethod
    def of(cls, model: ImageNetwork) -> CoreStage:
        rows = open_stage(model.later_pass)
        same = {field.name: getattr(rows, field.name) for field in fields(rows)}
        return cls(**same, model=model, columns=open_stage(model.network))

    def lines(self, exact: bool) -> tuple[LineTransform, LineTransform]:
        return LineTransform(self.columns, exact), LineTransform(self, exact)

    def analyse(self, planes: Values) -> Values:
        """Bands of shape (components, U, V, rows, columns). The last row and column are repeated
        to make whole blocks."""
        size, (count, height, width) = self.channels, planes.shape
        whole = np.pad(planes, ((0, 0), (0, -height % size), (0, -width % size)), "edge")
        bands = self.model.forward(whole + self._middle)
        bands = bands.reshape(count, size, -1, size, whole.shape[2] // size).swapaxes(2, 3)
        rising = np.argsort(self.frequency_bands(1))
        return self._aligned(bands[:, rising][:, :, rising], 1)

    def synthesise(self, bands: Values, size: tuple[int, ...]) -> Values:
        """Undo `analyse`. Coefficients are saturated to the inverse core's input."""
        word, places = self.model.coefficient_range, self.frequency_bands(1)
        bands = (
            self._aligned(bands, -1)[:, places][:, :, places]
            .swapaxes(2, 3)
            .clip(word.low, word.high)
        )
        planes = self.model.inverse(bands.reshape(len(bands), self.channels * bands.shape[2], -1))
        return planes[:, : size[0], : size[1]] - self._middle

    def _aligned(self, bands: Values, way: int) -> Values:
        """Rotated so that coefficients with one index describe one place, as the trees expect."""
        lags, moved = way * LineTransform(self, False).band_lags, np.empty_like(bands)
        for u, v in np.ndindex(self.channels, self.channels):
            moved[:, u, v] = np.roll(bands[:, u, v], (lags[u], lags[v]), (-2, -1))
        return moved

    @property
    def _middle(self) -> int:
        words = self.model.network.words
        return 0 if words.signed else 1 << words.input_bits - 1
