"""The standards in plain NumPy, and VC-2 by its conformance software. None of it uses fbhw."""

import numpy as np
from vc2_conformance.pseudocode import picture_decoding, picture_encoding
from vc2_conformance.pseudocode.state import State
from vc2_data_tables import LIFTING_FILTERS

# The left half of each odd row, for each size. Even rows are those of the next smaller size.
HEVC_ODD_ROWS = {
    2: [64],
    4: [83, 36],
    8: [89, 75, 50, 18],
    16: [90, 87, 80, 70, 57, 43, 25, 9],
    32: [90, 90, 88, 85, 82, 78, 73, 67, 61, 54, 46, 38, 31, 22, 13, 4],
}
HEVC_DST = np.array([[29, 55, 74, 84], [74, 74, 0, -74], [84, -29, -74, 55], [55, -84, 74, -29]])
VC2_INDEX = {"dd97": 0, "legall": 1, "dd137": 2, "haar0": 3, "haar1": 4, "fidelity": 5, "daub97": 6}


def rs(values, bits):
    return (values + (1 << bits >> 1)) >> bits


def hevc_matrix(name):
    """Each entry has its cosine's sign, and the size whose rank among its row's is the cosine's."""
    if name == "hevc-dst4":
        return HEVC_DST
    size = int(name[4:])
    rows = [[64] * size]
    for k in range(1, size):
        cosines = np.cos(np.pi * k * (2 * np.arange(size) + 1) / (2 * size))
        ranks = np.unique(-np.abs(cosines).round(9), return_inverse=True)[1]
        rows.append(np.sign(cosines) * np.array(HEVC_ODD_ROWS[size // (k & -k)])[ranks])
    return np.array(rows, int)


def hevc_forward(matrix, blocks, depth):
    octaves = len(matrix).bit_length() - 1
    return rs(matrix @ rs(blocks @ matrix.T, octaves + depth - 9), octaves + 6)


def hevc_inverse(matrix, blocks, depth):
    between = np.clip(rs(matrix.T @ blocks, 7), -32768, 32767)
    return np.clip(rs(between @ matrix, 20 - depth), -32768, 32767)


def h264_line(d):
    """The inverse along the first axis."""
    if len(d) == 4:
        e, f, g, h = d[0] + d[2], d[0] - d[2], (d[1] >> 1) - d[3], d[1] + (d[3] >> 1)
        return np.array([e + h, f + g, f - g, e - h])
    a = d[5] - d[3] - d[7] - (d[7] >> 1)
    b = d[1] + d[7] - d[3] - (d[3] >> 1)
    c = d[7] - d[1] + d[5] + (d[5] >> 1)
    e = d[3] + d[5] + d[1] + (d[1] >> 1)
    odd = np.array([e - (a >> 2), (b >> 2) - c, b + (c >> 2), a + (e >> 2)])
    even = h264_line(d[::2])
    return np.concatenate([even + odd, (even - odd)[::-1]])


def along(function, values, axis):
    return np.moveaxis(function(np.moveaxis(values, axis, 0)), 0, axis)


def h264_inverse(blocks):
    return rs(along(h264_line, along(h264_line, blocks, -1), -2), 6)


def lifted_line(name, line, inverse=False):
    """CCSDS 122 or JPEG XS along the first axis, mirrored, with the two bands in turn."""
    x = line.copy()
    period = max(2 * len(x) - 2, 1)
    even, odd = np.arange(0, len(x), 2), np.arange(1, len(x), 2)

    def pair(places, distance):
        folded = (abs(places + step) % period for step in (-distance, distance))
        return sum(x[np.minimum(place, period - place)] for place in folded)

    def predict():
        return (
            (9 * pair(odd, 1) - pair(odd, 3) + 8) >> 4 if name == "ccsds97" else pair(odd, 1) >> 1
        )

    def update():
        return (pair(even, 1) + (1 if name == "ccsds97" else 2)) >> 2 if len(odd) else 0

    if inverse:
        x[even] -= update()
        x[odd] += predict()
    else:
        x[odd] -= predict()
        x[even] += update()
    return x


def lifted_image(name, image, levels, vertical, inverse=False):
    """With each coefficient in its pixel's place. CCSDS takes rows first, and JPEG XS columns."""
    image, way = image.copy(), -1 if inverse else 1
    for level in range(levels)[::way]:
        part = image[:: 2 ** min(level, vertical), :: 2**level]
        axes = (1,) if level >= vertical else (1, 0) if name == "ccsds97" else (0, 1)
        for axis in axes[::way]:
            part[...] = along(lambda line: lifted_line(name, line, inverse), part, axis)
    return image


def mend_fidelity():
    """The published table has −10 where symmetry and FFmpeg have +10."""
    for stage in LIFTING_FILTERS[VC2_INDEX["fidelity"]].stages:
        stage.taps[:] = [10 if abs(tap) == 10 else tap for tap in stage.taps]


def vc2_line(name, line):
    mend_fidelity()
    line = list(map(int, line))
    picture_encoding.oned_analysis(line, VC2_INDEX[name])
    return np.array(line)


def _vc2_state(name, levels, vertical):
    mend_fidelity()
    index = VC2_INDEX[name]
    depths = {"dwt_depth": vertical, "dwt_depth_ho": levels - vertical}
    return State(wavelet_index=index, wavelet_index_ho=index, **depths)


def _vc2_bands(image, levels, vertical):
    """Views of an image of coefficients in their pixels' places, by level and name."""
    low = image[:: 2**vertical, :: 2**levels]
    bands = {0: {"L" if vertical < levels else "LL": low}}
    for level in range(levels):
        part = image[:: 2 ** min(level, vertical), :: 2**level]
        both = {"HL": part[::2, 1::2], "LH": part[1::2, ::2], "HH": part[1::2, 1::2]}
        bands[levels - level] = both if level < vertical else {"H": part[:, 1::2]}
    return bands


def vc2_forward(name, image, levels, vertical):
    found = picture_encoding.dwt(_vc2_state(name, levels, vertical), image.tolist())
    result = np.empty_like(image)
    for level, bands in _vc2_bands(result, levels, vertical).items():
        for band, view in bands.items():
            view[...] = found[level][band]
    return result


def vc2_inverse(name, image, levels, vertical):
    views = _vc2_bands(image, levels, vertical).items()
    given = {level: {band: view.tolist() for band, view in bands.items()} for level, bands in views}
    return np.array(picture_decoding.idwt(_vc2_state(name, levels, vertical), given))
