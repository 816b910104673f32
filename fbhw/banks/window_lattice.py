"""The prototypes that reconstruct perfectly, as angles of rotations.

Samples a and M − 1 − a of each beat go through a lattice of their own: K rotations, with a delay
of two beats between each and the next, in the second wire and the first by turns. Its response is
the prototype's taps a, a + 2M, … and M − 1 − a, 3M − 1 − a, …, and symmetry gives the others. So
any angles make a bank that reconstructs, and zeros make the rectangular window of M taps.

With an odd M the middle sample has no partner. It is only delayed, and its two taps are √½.
"""

from dataclasses import dataclass

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.banks.newton import solve_near

# The steps of each fit, and the errors that call for it. Where end taps are tiny a fit crawls along
# a flat valley, which pays only if the prototype is exact and is to be matched to the last digits.
_FITS = (40, (1e-14, np.inf)), (2000, (5e-11, 1e-7))


@dataclass(frozen=True)
class WindowLattice:
    """Angles have the shape (M // 2, K): one row for each pair of samples, in signal order.

    `middle` is the beat of the prototype, from 0, that holds the first tap √½ of an odd M, and
    `middle_sign` that tap's sign.
    """

    channels: int
    overlap: int
    middle: int
    middle_sign: float = 1.0

    @classmethod
    def centred(cls, channels: int, overlap: int) -> "WindowLattice":
        """The lattice for a lowpass, whose large taps are at its centre."""
        return cls(channels, overlap, middle=overlap - 1)

    @classmethod
    def nearest_to(cls, prototype: FloatArray, channels: int) -> tuple["WindowLattice", FloatArray]:
        """The lattice and the angles that come nearest to a symmetric prototype of any gain."""
        overlap = len(prototype) // (2 * channels)
        taps = prototype * np.sqrt(channels) / np.linalg.norm(prototype)
        middles = taps[channels // 2 :: channels][:overlap]
        middle = int(np.abs(middles).argmax())
        lattice = cls(channels, overlap, middle, float(np.copysign(1, middles[middle])))
        return lattice, np.array([_fitted(row) for row in taps[lattice.places] * lattice.signs])

    @property
    def length(self) -> int:
        return 2 * self.overlap * self.channels

    @property
    def places(self) -> IntArray:
        """Where each pair's response lies in the prototype, by pair, wire and delay."""
        first = np.arange(self.channels // 2)
        wires = np.stack([first, self.channels - 1 - first], axis=1)
        return wires[..., None] + 2 * self.channels * np.arange(self.overlap)[::-1]

    @property
    def polarity(self) -> float:
        """The sign of the cosines under the prototype's centre."""
        return (-1.0) ** ((self.overlap + 1) // 2)

    @property
    def signs(self) -> FloatArray:
        """What the cosines add to the sign of a tap, by wire and delay."""
        return self.polarity * np.outer([1, -1], (-1.0) ** np.arange(self.overlap)[::-1])

    @property
    def regular_totals(self) -> FloatArray:
        """What each pair's angles add up to, if a centred lattice is to keep DC in output 0."""
        sine = (np.arange(self.channels // 2) + 0.5) * np.pi / (2 * self.channels)
        return sine if self.overlap % 2 else -sine

    def prototype(self, angles: FloatArray) -> FloatArray:
        """With the gain that makes the bank orthonormal."""
        half = np.zeros(self.length)
        half[self.places] = _response(angles) * self.signs
        if self.channels % 2:
            half[self.middle * self.channels + self.channels // 2] = self.middle_sign * np.sqrt(0.5)
        return half + half[::-1]

    def gradient(self, angles: FloatArray, by_taps: FloatArray) -> FloatArray:
        """The gradient of a function by the angles, from that by the prototype's taps."""
        by_response = (by_taps + by_taps[::-1])[self.places] * self.signs
        return (_slopes(angles) * by_response[:, None]).sum(axis=(2, 3))


def _response(angles: FloatArray) -> FloatArray:
    """Of the wire that is next to be delayed, by input wire and delay, for a stack of lattices."""
    overlap = angles.shape[-1]
    wires = np.zeros((2, *angles.shape[:-1], overlap))
    wires[overlap % 2, ..., 0] = 1
    # A row of a product is built from its left, so the stages come last first.
    for stage in reversed(range(overlap)):
        cos, sin = np.cos(angles[..., stage, None]), np.sin(angles[..., stage, None])
        wires = np.array([cos * wires[0] - sin * wires[1], sin * wires[0] + cos * wires[1]])
        if stage:
            wires[stage % 2] = np.roll(wires[stage % 2], 1, axis=-1)
    return np.moveaxis(wires, 0, -2)


def _slopes(angles: FloatArray) -> FloatArray:
    """The response's derivative by each angle, which is the response with that one 90° on."""
    return _response(angles[..., None, :] + np.pi / 2 * np.eye(angles.shape[-1]))


def _fitted(response: FloatArray) -> FloatArray:
    """The angles of one pair's lattice, by least squares from those that peel off."""
    from scipy.optimize import least_squares

    def residual(angles: FloatArray) -> FloatArray:
        return (_response(angles) - response).ravel()

    def jacobian(angles: FloatArray) -> FloatArray:
        return _slopes(angles).reshape(len(angles), -1).T

    angles = _peeled(response)
    for steps, (least, most) in _FITS:
        if least < np.abs(residual(angles)).max() < most:
            fit = least_squares(residual, angles, jacobian, xtol=1e-15, gtol=None, max_nfev=steps)
            angles = fit.x
    return angles


def _peeled(response: FloatArray) -> FloatArray:
    """Undo each rotation by the angle that clears one end of each wire's taps."""
    angles: list[float] = []
    while response.shape[1] > 1:
        # Each step magnifies the errors of small end taps, so they are removed before it.
        response, first_is_late = _power_complementary(response), len(angles) % 2
        # The end that only the first wire has, and the end that only the second has.
        own, other = response.T[[-1, 0] if first_is_late else [0, -1]]
        along, across = complex(*own), complex(*other)
        angles.append(angle := float(np.angle(along**2 - across**2 + 0.0)) / 2)
        first, second = rotation(angle) @ response
        response = np.array([first[1:], second[:-1]] if first_is_late else [first[:-1], second[1:]])
    first, second = response[:, 0]
    last = np.arctan2(second, first) if len(angles) % 2 else np.arctan2(-first, second)
    return np.array([*angles, last])


def rotation(angle: float) -> FloatArray:
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def _power_complementary(response: FloatArray) -> FloatArray:
    """A pair of filters near these whose autocorrelations add up to an impulse."""
    size = response.shape[1]
    lags = np.arange(size)

    def jacobian(point: FloatArray) -> FloatArray:
        padded = np.pad(point.reshape(2, size), ((0, 0), (size, size)))
        later, earlier = (padded[:, size + lags + sign * lags[:, None]] for sign in (1, -1))
        return np.hstack(list(later + earlier))

    def residual(point: FloatArray) -> FloatArray:
        return jacobian(point) @ point / 2 - (lags == 0)

    return solve_near(response.ravel(), residual, jacobian, goal=1e-17)[0].reshape(2, size)
