"""The DCT structures in Y.-J. Chen, "Wavelets and Multirate Filter Banks" (MIT, 2004), as data."""

from fractions import Fraction
from math import cos, pi, sin, sqrt, tan

from fbhw.lifting.scheme import Butterfly, LiftingScheme, Negate, Permute, Step, lift

_HALF = Fraction(1, 2)
_FOLD = tuple(Butterfly(channel, 7 - channel) for channel in range(4))

# Figure 7-3, after Liang and Tran: 18 fixed adders and 9 multipliers.
BINDCT = LiftingScheme(
    name="bindct",
    steps=(
        *_FOLD,
        Butterfly(0, 3),
        Butterfly(1, 2),
        *(lift(0, 1, 1), Negate(1), lift(1, _HALF, 0)),
        *(Negate(2), lift(2, "p1", 3), lift(3, "u1", 2, -1)),
        *(lift(5, "p4", 6, -1), lift(6, "u4", 5), Negate(5), lift(5, "p5", 6)),
        Butterfly(4, 5),
        Butterfly(7, 6),
        *(Negate(4), lift(4, "p3", 7), lift(7, "u3", 4, -1)),
        *(lift(5, "p2", 6), lift(6, "u2", 5, -1)),
        Permute((0, 7, 3, 6, 1, 5, 2, 4)),
    ),
    multipliers={
        "p1": tan(pi / 8),
        "u1": sin(pi / 4) / 2,
        "p2": tan(3 * pi / 16),
        "u2": sin(3 * pi / 8) / 2,
        "p3": tan(pi / 16),
        "u3": sin(pi / 8) / 2,
        "p4": tan(pi / 8),
        "u4": sin(pi / 4),
        "p5": tan(pi / 8),
    },
    scale=(
        1 / sqrt(8),
        1 / (2 * cos(pi / 16)),
        1 / (2 * cos(pi / 8)),
        1 / (2 * cos(3 * pi / 16)),
        1 / sqrt(2),
        cos(3 * pi / 16) / 2,
        cos(pi / 8) / 2,
        cos(pi / 16) / 2,
    ),
)


def _rotation(first: int, second: int, number: int, sign: int = 1) -> tuple[Step, ...]:
    return (
        lift(first, f"p{2 * number - 1}", second, sign),
        lift(second, f"u{number}", first, sign),
        lift(first, f"p{2 * number}", second, sign),
    )


def _rotation_multipliers(number: int, angle: float) -> dict[str, float]:
    outer = -tan(angle / 2)
    return {f"p{2 * number - 1}": outer, f"u{number}": sin(angle), f"p{2 * number}": outer}


# Figure 7-2, after Chen, Oraintara and Nguyen: a Walsh-Hadamard transform of 24 adders, then
# five rotations of three multipliers each.
INTDCT = LiftingScheme(
    name="intdct",
    steps=(
        *_FOLD,
        *(Butterfly(0, 3), Butterfly(1, 2), Butterfly(7, 4), Butterfly(6, 5)),
        *(Butterfly(0, 1), Butterfly(3, 2), Butterfly(7, 6), Butterfly(4, 5)),
        Permute((0, 7, 3, 4, 1, 6, 2, 5)),  # sequency order
        *_rotation(2, 6, 1),
        *_rotation(1, 3, 2),
        *_rotation(5, 7, 3),
        *_rotation(5, 3, 4),
        *_rotation(7, 1, 5, sign=-1),
        *(Negate(1), Negate(3), Negate(5)),
        Permute((0, 5, 2, 1, 4, 7, 6, 3)),
    ),
    multipliers={
        **_rotation_multipliers(1, -pi / 8),
        **_rotation_multipliers(2, 3 * pi / 8),
        **_rotation_multipliers(3, 3 * pi / 8),
        **_rotation_multipliers(4, 7 * pi / 16),
        **_rotation_multipliers(5, 3 * pi / 16),
    },
    scale=(1 / sqrt(8),) * 8,
)

# Figure 3-8: 6 fixed adders and 3 multipliers. It leaves X0 to X3 on channels 1, 3, 0 and 2.
_NORMALISED_FOUR = (
    *(lift(0, 1, 3), Negate(3), lift(3, _HALF, 0)),
    *(Negate(2), lift(2, 1, 1), lift(1, _HALF, 2, -1)),
    *(lift(1, _HALF, 0), lift(0, 1, 1, -1)),
    *(lift(3, "alpha", 2, -1), lift(2, "beta", 3, -1), lift(3, "gamma", 2, -1), Negate(2)),
)

NORMDCT4 = LiftingScheme(
    name="normdct4",
    steps=(*_NORMALISED_FOUR, Permute((1, 3, 0, 2))),
    multipliers={
        "alpha": (cos(pi / 8) / 2 - sqrt(2) / 2) / sin(pi / 8),
        "beta": sqrt(2) * sin(pi / 8),
        "gamma": (cos(pi / 8) - sqrt(2) / 2) / sin(pi / 8),
    },
    scale=(1.0,) * 4,
)

# Section 3.4.5: √2 times the DCT in 29 lifting steps, a butterfly being two, 13 of them not
# dyadic. The odd half is two rotations whose last lifts each absorb a unit step, then six lifts.
NORMDCT8 = LiftingScheme(
    name="normdct8",
    steps=(
        *_FOLD,
        *_NORMALISED_FOUR,
        *(lift(4, "l1", 7, -1), lift(7, "l2", 4, -1), lift(4, "l5", 7, -1)),
        *(lift(6, "l3", 5, -1), lift(5, "l4", 6, -1), lift(6, "l6", 5, -1)),
        *(lift(5, "l7", 4, -1), lift(4, "l8", 5), lift(7, "l9", 6), lift(6, "l10", 7, -1)),
        *(lift(5, 1, 6), lift(7, 1, 4, -1)),
        *(Negate(4), Negate(5), Negate(6)),
        Permute((1, 7, 3, 5, 0, 6, 2, 4)),
    ),
    multipliers={
        **NORMDCT4.multipliers,
        "l1": tan(5 * pi / 32),
        "l2": -sin(5 * pi / 16),
        "l3": -tan(3 * pi / 32),
        "l4": sin(3 * pi / 16),
        "l5": tan(5 * pi / 32) - 1,
        "l6": 1 - tan(3 * pi / 32),
        "l7": -sqrt(1 / 2),
        "l8": -sqrt(1 / 2),
        "l9": sqrt(1 / 2),
        "l10": sqrt(1 / 2),
    },
    scale=(1 / sqrt(2),) * 8,
)
