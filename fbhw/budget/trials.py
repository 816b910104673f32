"""Many choices of constants side by side, to be judged in one pass."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.lifting.rotations import Rotation


@dataclass(frozen=True)
class Trials:
    """One row a trial: each multiplier's value and graph adders, and each rotation's form."""

    values: FloatArray
    graph_adders: IntArray
    forms: IntArray

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice | IntArray | list[int]) -> Trials:
        return Trials(self.values[rows], self.graph_adders[rows], self.forms[rows])

    @staticmethod
    def joined(parts: Sequence[Trials]) -> Trials:
        return Trials(
            np.vstack([part.values for part in parts]),
            np.vstack([part.graph_adders for part in parts]),
            np.vstack([part.forms for part in parts]),
        )

    def form_choices(self, rotation: Rotation, number: int) -> tuple[np.ndarray, ...]:
        """Each trial's `first`, `swapped` and `factors` for the rotation of that number."""
        chosen = self.forms[:, number]
        return (
            np.array([form.first == 1 for form in rotation.forms])[chosen],
            np.array([form.swapped for form in rotation.forms])[chosen],
            np.array([form.factors for form in rotation.forms])[chosen].T,
        )
