"""The search for a prototype: its free angles, its starting points and its loss."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.modulated import carriers
from fbhw.banks.window_lattice import WindowLattice
from fbhw.design.autodiff import Variable, joined, log, recorded
from fbhw.design.objective import coding_gain_db, stopband_form

_ROLL_OFFS = (0.6, 1.3)
_TAPERS = (0.0, 6.0)
_SHAKE = 0.3


@dataclass(frozen=True)
class PrototypeSearch:
    """A point holds the lattice's angles, but for each pair's last if the bank is `regular`."""

    lattice: WindowLattice
    regular: bool

    @property
    def size(self) -> int:
        return self.lattice.channels // 2 * (self.lattice.overlap - self.regular)

    def prototype(self, point: FloatArray) -> FloatArray:
        return self._taps(Variable(point)).value

    def loss(self, weight: float, rho: float, point: Variable) -> Variable:
        channels, length = self.lattice.channels, self.lattice.length
        taps = self._taps(point).reshape(1, length)
        energy = ((taps @ _leakage_form(channels, length)) * taps).sum()
        if not weight:
            return log(energy)  # the same minima, and steps that suit energies of any size
        gain = coding_gain_db(taps * carriers(channels, length), None, rho)
        return energy * (1 - weight) - gain * weight

    def start(self, generator: np.random.Generator, number: int) -> FloatArray:
        """The lattice nearest to a tapered root-raised cosine, which nearly reconstructs.

        Random angles give no lowpass at all, and leave neighbouring pairs in unrelated minima.
        """
        roll_off, taper = (generator.uniform(*span) for span in (_ROLL_OFFS, _TAPERS))
        if not number:
            roll_off, taper = 1.0, 2.0
        channels, length = self.lattice.channels, self.lattice.length
        bands = (np.arange(512) + 0.5) / 512 * (1 + roll_off) / 2
        gains = np.cos(np.pi / 2 * np.clip((bands - 0.5) / roll_off + 0.5, 0, 1))
        times = np.arange(length) - (length - 1) / 2
        taps = np.cos(np.outer(times, bands) * np.pi / channels) @ gains * np.kaiser(length, taper)
        angles = WindowLattice.nearest_to(taps, channels)[1]
        return angles[:, : self.lattice.overlap - self.regular].ravel()

    def shake(self, generator: np.random.Generator, point: FloatArray) -> FloatArray:
        """Neighbouring pairs move alike, so that the prototype stays smooth."""
        pairs = self.lattice.channels // 2
        moves = generator.normal(scale=_SHAKE, size=len(point) // pairs)
        return point + np.outer((np.arange(pairs) + 0.5) / pairs, moves).ravel()

    def _taps(self, point: Variable) -> Variable:
        lattice = self.lattice
        angles = point.reshape(lattice.channels // 2, lattice.overlap - self.regular)
        if self.regular:
            angles = joined([angles, lattice.regular_totals[:, None] - angles.sum(1)], axis=1)
        return recorded(
            lattice.prototype(angles.value),
            (angles, lambda by_taps: lattice.gradient(angles.value, by_taps)),
        )


@lru_cache(maxsize=4)
def _leakage_form(channels: int, length: int) -> FloatArray:
    """The whole bank's stopband energy, as a quadratic form in the prototype."""
    form = np.zeros((length, length))
    for band, cosine in enumerate(carriers(channels, length)):
        form += np.outer(cosine, cosine) * stopband_form(band, channels, length)
    return form
