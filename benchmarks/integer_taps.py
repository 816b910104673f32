"""Integer filters and matrices from the literature."""

import numpy as np

from fbhw.arrays import IntArray


def _taps(text: str) -> list[int]:
    return list(map(int, text.split()))


def _mirrored(half: str, is_odd: bool = False) -> list[int]:
    taps = _taps(half)
    return taps + taps[::-1][is_odd:]


# From the benchmarks of Garcia and Volkova's solver jMCM, with the adders of its multiplier block
# and one for each tap after the first. An image filter is given as its distinct odd constants.
FILTERS: dict[str, tuple[int, list[int]]] = {
    "GAUSSIAN_3": (6, _taps("3 21 159")),
    "GAUSSIAN_5": (8, _taps("1 23 343 1267")),
    "LAPLACIAN_3": (5, _taps("5 21 107")),
    "UNSHARP_3-2": (7, _taps("43 171 1109")),
    "LOWPASS_9": (24, _taps("1 5 7 25 31 63 65 67 73 97 117 165 303")),
    "LOWPASS_15": (
        51,
        _taps(
            "1 5 7 13 17 19 21 27 41 43 45 53 61 79 93 101 103 113 133 137 199 331 333 613 "
            "1097 1197"
        ),
    ),
    "SHI11_S1_A": (23, _mirrored("2 2 -2 -5 0 10 8 -12 -26 0 68 128")),
    "SHI11_S2": (
        77,
        _mirrored(
            "5 5 6 5 2 -2 -10 -20 -32 -48 -64 -78 -92 -98 -98 -87 -65 -26 26 93 174 267 368 "
            "472 575 672 757 826 874 898"
        ),
    ),
    "SHI11_L2": (
        74,
        _mirrored(
            "4 8 12 13 9 0 -10 -16 -13 0 19 35 36 18 -15 -49 -64 -48 0 60 102 96 32 -72 -170 "
            "-203 -124 79 371 678 911 998",
            is_odd=True,
        ),
    ),
    "SHI11_Y1": (29, _mirrored("-2 -8 0 17 16 -21 -46 0 84 68 -92 -205 0 527 994")),
    "SHI11_Y2": (37, _mirrored("6 6 -9 -22 0 43 36 -48 -101 0 171 137 -182 -404 0 1020 1920")),
    "LIM83_63": (
        84,
        _mirrored(
            "3 6 8 7 1 -9 -19 -24 -20 -5 15 31 33 16 -15 -46 -59 -42 4 61 99 92 29 -71 -164 "
            "-195 -119 74 351 642 862 944",
            is_odd=True,
        ),
    ),
}

HEVC_DST = np.array([[29, 55, 74, 84], [74, 74, 0, -74], [84, -29, -74, 55], [55, -84, 74, -29]])

_H264_HALVES = ["8 8 8 8", "12 10 6 3", "8 4 -4 -8", "10 -3 -12 -6", "8 -8 -8 8", "6 -12 3 10"]
_H264_HALVES += ["4 -8 8 -4", "3 -6 10 -12"]
H264_8 = np.array([_mirrored(half) for half in _H264_HALVES])
H264_8[1::2, 4:] *= -1

_HEVC_COSINES = _taps(
    "64 90 90 90 89 88 87 85 83 82 80 78 75 73 70 67 64 "
    "61 57 54 50 46 43 38 36 31 25 22 18 13 9 4 0"
)


def hevc_dct(size: int) -> IntArray:
    angles = np.outer(np.arange(0, 32, 32 // size), 2 * np.arange(size) + 1) % 128
    cosines = np.array(_HEVC_COSINES + [-value for value in _HEVC_COSINES[-2::-1]])
    return cosines[np.minimum(angles, 128 - angles)]
