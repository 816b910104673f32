"""The standards by name, and which of them have a given transform's taps."""

from functools import cache
from pathlib import Path

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.files.steps.reader import SUFFIX, read_steps
from fbhw.lifting.response import response
from fbhw.lifting.source import Source
from fbhw.standards.hevc import HEVC_NAMES, hevc_source

_STEPS = Path(__file__).parent / "steps"
# Taps that were typed with four digits still match.
_SAME_TAPS = 2e-4

STANDARD_NAMES = (*HEVC_NAMES, *sorted(path.stem for path in _STEPS.glob(f"*{SUFFIX}")))
COLOUR_NAMES = "rct", "ycocg-r"


@cache
def standard_source(name: str) -> Source:
    return hevc_source(name) if name in HEVC_NAMES else read_steps(_STEPS / f"{name}{SUFFIX}")


def standards_with(filters: FloatArray) -> list[str]:
    """Those with the same filters, whatever the gain, sign and delay of each."""
    given = list(map(_shape, filters))

    def is_same(name: str) -> bool:
        source = standard_source(name)
        own = source.direct.analysis.coefficients[0] if source.direct else response(source.scheme())
        return len(own) == len(given) and all(
            len(ours) == len(theirs) and np.abs(ours - theirs).max() <= _SAME_TAPS
            for ours, theirs in zip(map(_shape, own), given, strict=True)
        )

    return list(filter(is_same, STANDARD_NAMES)) if all(map(len, given)) else []


def _shape(taps: FloatArray) -> FloatArray:
    """From its first tap to its last, with unit norm and the first positive."""
    places = np.flatnonzero(np.abs(taps) > 1e-9 * np.abs(taps).max())
    if not len(places):
        return taps[:0]
    kept = taps[places[0] : places[-1] + 1]
    return kept * np.sign(kept[0]) / np.linalg.norm(kept)
