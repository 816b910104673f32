"""HEVC's matrices, with the shifts and clipping of its two passes."""

from fbhw.lifting.conventions import Bits, Conventions
from fbhw.lifting.equations import Equations
from fbhw.lifting.source import FirMatrix, Source, Written

# The standard's integers for 64·√2·cos(mπ/64), but 64 for the constant row.
_COSINES = (
    *(64, 90, 90, 90, 89, 88, 87, 85, 83, 82, 80, 78, 75, 73, 70, 67, 64),
    *(61, 57, 54, 50, 46, 43, 38, 36, 31, 25, 22, 18, 13, 9, 4, 0),
)
_DST = [[29, 55, 74, 84], [74, 74, 0, -74], [84, -29, -74, 55], [55, -84, 74, -29]]

HEVC_NAMES = "hevc4", "hevc8", "hevc16", "hevc32", "hevc-dst4"


def hevc_source(name: str) -> Source:
    rows = _DST if name == "hevc-dst4" else _dct(int(name.removeprefix("hevc")))
    octaves = len(rows).bit_length() - 1
    # The input is a residual, so it has one bit more than the bit depth.
    conventions = Conventions(
        first_pass="rows",
        forward_shifts=(Bits(octaves - 10, 1), Bits(octaves + 6)),
        inverse_shifts=(Bits(7), Bits(21, -1)),
        coefficient_bits=Bits(16),
        clip_bits=Bits(16),
    )
    columns = [list(column) for column in zip(*rows, strict=True)]
    both = Equations.of_matrix(rows, "x", "y"), Equations.of_matrix(columns, "y", "x")
    return Source(
        name=name,
        description=f"HEVC's {len(rows)}-point {'DST' if rows is _DST else 'DCT'}",
        direct=FirMatrix.of(Written(*both, conventions)),
        input_bits=9,
    )


def _dct(size: int) -> list[list[int]]:
    def entry(frequency: int, place: int) -> int:
        turn = frequency * (2 * place + 1) % 128
        turn = min(turn, 128 - turn)
        return _COSINES[turn] if turn <= 32 else -_COSINES[64 - turn]

    return [[entry(k, n) for n in range(size)] for k in range(0, 32, 32 // size)]
