"""The bands of a 1-D wavelet of several levels, for a bundle's README, report and table."""

from typing import NamedTuple

from fbhw.network.pyramid import PyramidNetwork


class LevelBand(NamedTuple):
    """It has the places `first` + n·`step` of a frame of coefficients."""

    tid: int
    name: str
    first: int
    step: int
    scale: float


def level_bands(model: PyramidNetwork) -> list[LevelBand]:
    low, *highs = model.scale.tolist()
    return [
        LevelBand(0, f"approximation {model.levels}", 0, 2**model.levels, low),
        *(LevelBand(k, f"detail {k}", 2 ** (k - 1), 2**k, s) for k, s in enumerate(highs, 1)),
    ]
