"""The named block transforms, and the structures that the search tries for each."""

from dataclasses import replace

from fbhw.errors import InputError
from fbhw.lifting.dct import Kind, orthonormal_scheme, scaled_scheme
from fbhw.lifting.published import BINDCT, INTDCT, NORMDCT4, NORMDCT8
from fbhw.lifting.scheme import LiftingScheme
from fbhw.lifting.source import Source

_TITLES: dict[Kind, str] = {"dct": "DCT-II", "dctiv": "DCT-IV", "wht": "Walsh-Hadamard transform"}
_GENERATED = {f"{kind}{size}": (kind, size) for kind in _TITLES for size in (4, 8, 16, 32, 64)}
_PUBLISHED = {
    "bindct": (BINDCT, "8-point DCT-II as the BinDCT of Liang and Tran"),
    "intdct": (INTDCT, "8-point DCT-II as the IntDCT: Walsh-Hadamard, then rotations"),
    "normdct4": (NORMDCT4, "4-point DCT-II in Chen's 9 lifting steps, with unit scales"),
    "normdct8": (NORMDCT8, "8-point DCT-II in Chen's 29 lifting steps, with one common scale"),
}

BLOCK_TRANSFORMS = {
    name: f"{size}-point {_TITLES[kind]}" for name, (kind, size) in _GENERATED.items()
} | {name: description for name, (_, description) in _PUBLISHED.items()}


def block_source(name: str, orthonormal: bool = False) -> Source:
    if name in _PUBLISHED:
        schemes = [_PUBLISHED[name][0]]
        family = f"dct{schemes[0].channels}"
        if orthonormal and set(schemes[0].scale) != {1}:
            raise InputError(f"{name} is one structure, with scales; use {family} --orthonormal")
    else:
        schemes, family = _structures(*_GENERATED[name], orthonormal), name
    return Source(
        name=name,
        description=("orthonormal " if orthonormal else "") + BLOCK_TRANSFORMS[name],
        schemes=tuple(schemes),
        orthonormal=orthonormal,
        family=family,
        published_descent=schemes[0] in (BINDCT, INTDCT, NORMDCT4),
    )


def _structures(kind: Kind, size: int, orthonormal: bool) -> list[LiftingScheme]:
    # A second turn and the spare lifts each save a few percent of the adders, for twice and four
    # times the search time, so the largest sizes go without.
    largest_dctiv = {"dct": size // 2, "dctiv": size, "wht": 0}[kind]
    turns = [0] if largest_dctiv < 4 else [1, 0] if size <= 16 else [1]
    generate = orthonormal_scheme if orthonormal else scaled_scheme
    schemes = [generate(kind, size, turn, spare_lift=size <= 32) for turn in turns]
    if (kind, size) == ("dct", 4):
        return [*schemes, NORMDCT4]
    if (kind, size, orthonormal) == ("dct", 8, False):
        return [BINDCT, replace(schemes[0], name="loeffler"), *schemes[1:]]
    return schemes
