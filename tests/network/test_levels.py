import subprocess
from functools import cache
from unittest.mock import patch

import numpy as np
import pytest
import pywt
from PIL import Image
from scipy.fft import dctn

import fbhw
from fbhw.network import model
from tests.oracle import jpeg2000_line

IMAGE = {"axes": (0, 1)}


@cache
def network_of(name, bits=8, signed=True):
    design = fbhw.search(name, mse=1e-9, search="qcd")
    return design.network(fbhw.WordFormat(input_bits=bits, signed=signed))


def photograph(height, width):
    return pywt.data.camera()[:height, 200 : 200 + width].astype(int) - 128


@pytest.mark.parametrize("length", range(1, 14))
def test_cdf53_is_the_standards_in_both_bands(length):
    line = np.random.default_rng(length).integers(-128, 128, length)
    assert fbhw.analyse(network_of("cdf53"), line).tolist() == jpeg2000_line(line)


@pytest.mark.parametrize("shape", [(256, 256), (511, 255), (37, 50), (33, 17)])
def test_cdf53_is_openjpegs(shape, system_tool, tmp_path):
    # Sixteen bits with an offset keep OpenJPEG from clipping the low band.
    image = photograph(*shape)
    Image.fromarray((image + 1000).astype(np.uint16)).save(tmp_path / "in.pgm")

    def run(tool, *arguments):
        subprocess.run(
            [system_tool(tool), *arguments], cwd=tmp_path, check=True, capture_output=True
        )

    run("opj_compress", "-i", "in.pgm", "-o", "in.j2k", "-n", "5")
    for levels in (1, 2, 4):
        run("opj_decompress", "-i", "in.j2k", "-o", "low.pgm", "-r", str(levels))
        theirs = np.array(Image.open(tmp_path / "low.pgm")).astype(int) - 1000
        for axes, agrees in (((0, 1), True), ((1, 0), False)):
            settings = {"axes": axes, "levels": levels}
            bands = fbhw.analyse(network_of("cdf53"), image, **settings)
            assert (
                np.array_equal(fbhw.low_band(network_of("cdf53"), bands, **settings), theirs)
                == agrees
            )


@pytest.mark.parametrize("name", ["bior4.4", "bior2.6", "rbio6.8"])
@pytest.mark.parametrize("length", [2, 3, 5, 8, 40, 41])
def test_symmetric_banks_extend_symmetrically(name, length):
    network = network_of(name, 24)
    line = np.random.default_rng(length).integers(-(2**23), 2**23, length)
    # One period of the mirrored signal, transformed periodically, is the reference.
    low, high = pywt.dwt(np.concatenate([line, line[-2:0:-1]]), name, "periodization")
    ours = network.forward(line) / 2**23
    assert ours[0::2] * network.scale[0] == pytest.approx(
        low[: (length + 1) // 2] / 2**23, abs=1e-3
    )
    assert ours[1::2] * network.scale[1] == pytest.approx(high[: length // 2] / 2**23, abs=1e-3)


@pytest.mark.parametrize("name", ["db4", "coif2", "bior3.5", "cmfb3", "pu4x8"])
def test_away_from_the_ends_any_bank_is_its_filters(name):
    network, bank = network_of(name, 24), fbhw.open_bank(name)
    count = bank.channels
    line = np.random.default_rng(0).integers(-(2**23), 2**23, 60 * count)
    ours = network.forward(line).reshape(-1, count) * network.scale / 2**23
    for channel, taps in enumerate(bank.analysis):
        filtered = np.convolve(line, taps) / 2**23
        windows = (filtered[start::count][:20] for start in range(10 * count, 35 * count))
        assert min(np.abs(ours[20:40, channel] - window).max() for window in windows) < 1e-3


@pytest.mark.parametrize(
    "name", ["cdf53", "bior4.4", "db4", "haar", "bior3.3", "cmfb3", "pu4x8", "bindct"]
)
@pytest.mark.parametrize("shape", [(511, 255), (9, 1), (7, 2), (3, 3), (1, 1), (24, 40, 3)])
@pytest.mark.user_case(1)
def test_any_size_comes_back_from_four_levels(name, shape):
    image = np.random.default_rng(0).integers(-128, 128, shape).astype(np.int8)
    bands = fbhw.analyse(network_of(name), image, levels=4, **IMAGE)
    kept = bands.copy()
    assert bands.shape == shape
    assert np.array_equal(fbhw.synthesise(network_of(name), bands, levels=4, **IMAGE), image)
    assert np.array_equal(bands, kept)


@pytest.mark.parametrize("name", ["cdf53", "db4", "haar"])
@pytest.mark.user_case(1)
def test_an_odd_image_gives_the_larger_half_to_the_low_band(name):
    bands = fbhw.analyse(network_of(name), photograph(511, 255), **IMAGE)
    assert fbhw.low_band(network_of(name), bands, **IMAGE).shape == (256, 128)


def test_blocks_of_an_image_are_scipys():
    network, image = network_of("bindct", 24), photograph(64, 48) << 16
    ours = fbhw.analyse(network, image, **IMAGE).reshape(8, 8, 6, 8).transpose(0, 2, 1, 3)
    theirs = dctn(image.reshape(8, 8, 6, 8).transpose(0, 2, 1, 3), axes=(2, 3), norm="ortho")
    assert ours * np.outer(network.scale, network.scale) == pytest.approx(theirs, abs=2**13)


def test_samples_beyond_the_last_block_pass_through():
    line = np.arange(19)
    assert fbhw.analyse(network_of("bindct"), line)[16:].tolist() == [16, 17, 18]


@pytest.mark.parametrize("name", ["cdf53", "bior4.4", "bindct"])
@pytest.mark.parametrize(("bits", "signed"), [(8, False), (16, True), (32, True)])
@pytest.mark.user_case(5)
def test_full_scale_patterns_overflow_nothing(name, bits, signed):
    network = network_of(name, bits, signed)
    span, (rows, columns) = network.words.input_range, np.indices((32, 32))
    for pattern in ((rows + columns) % 2, rows % 2, columns // 2 % 2, rows * 0, rows * 0 + 1):
        image = np.where(pattern, span.high, span.low)
        bands = fbhw.analyse(network, image, levels=3, **IMAGE)
        coarse = fbhw.synthesise(network, bands // 4 * 4, levels=3, **IMAGE)
        with patch.object(model, "working_type", return_value=np.dtype(object)):  # can't wrap
            exact = fbhw.analyse(network, image, levels=3, **IMAGE)
            assert np.array_equal(
                coarse, fbhw.synthesise(network, bands // 4 * 4, levels=3, **IMAGE)
            )
        assert np.array_equal(bands, exact)
        assert np.array_equal(fbhw.synthesise(network, bands, levels=3, **IMAGE), image)
        assert np.abs(coarse - image).max() < 100
