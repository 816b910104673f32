from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import pywt
from hypothesis import strategies as st

import fbhw
from fbhw.coding import compare, decode, encode, encode_lossless
from fbhw.coding.carried.section import section_of
from fbhw.coding.header import HEADER_BYTES, Header
from fbhw.coding.picture import open_picture
from tests.tiers import given_in_tiers

PHOTO = pywt.data.camera()[96:160, 208:272]


@cache
def network(name, **words):
    budget = {"bindct": 36, "cdf97": 12, "db2": 8, "bior3.3": 12}.get(name)
    design = fbhw.search(name, adders=budget, search="qcd" if name == "bindct" else "best")
    return design.network(fbhw.WordFormat(**words))


def psnr(stream, source, image=PHOTO):
    return open_picture(image).psnr_db(decode(stream, source))


def start_of(stream):
    """Where its coefficients start."""
    return HEADER_BYTES + len(section_of(stream))


def uncharged_psnr(source, ratio):
    options = {"lossless": False, "baselines": False, "charge_transform": False}
    return compare(PHOTO, [source], ratio, **options).results[0].psnr_db


@given_in_tiers(
    st.sampled_from(["cdf53", "cdf97", "db2", "bior3.3", "bindct"]),
    st.tuples(st.integers(1, 19), st.integers(1, 19), st.integers(1, 4)),
    st.sampled_from([1, 8, 16]),
    st.booleans(),
    examples=(12, 20),
)
def test_a_lossless_stream_gives_back_any_image(name, shape, bits, extreme):
    pixels = np.random.default_rng(0).integers(0, 2**bits, shape)
    pixels = pixels % 2 * (2**bits - 1) if extreme else pixels
    decoded = decode(encode_lossless(pixels, network(name), bits=bits))
    assert np.array_equal(np.atleast_3d(decoded), pixels)


@pytest.mark.parametrize("source", ["cdf97", "dct8", "cmfb3"])
def test_a_cut_stream_is_the_stream_of_a_higher_ratio(source):
    whole = encode(PHOTO, source, ratio=4)
    assert len(whole) == PHOTO.size // 4
    assert encode(PHOTO, source, ratio=16) == whole[: PHOTO.size // 16]
    qualities = [psnr(whole[:cut], source) for cut in (start_of(whole), 87, 301, 1024)]
    assert min(np.diff(qualities)) > 3


def test_a_cut_lossless_stream_is_nearly_as_good_as_a_lossy_one():
    whole = encode_lossless(PHOTO, "cdf53")
    cut = whole[: 256 + len(section_of(whole))]
    assert psnr(cut, "cdf53") > uncharged_psnr("cdf53", 16) - 0.7


def test_a_stream_ends_once_it_is_exact():
    flat = np.full((40, 50, 3), 200, np.uint8)
    stream = encode(flat, "dct8", ratio=2)
    assert len(stream) - len(section_of(stream)) < 80
    assert np.array_equal(decode(stream, "dct8"), flat)


def test_a_filters_gain_makes_no_difference():
    bank = fbhw.open_bank("db2")
    scaled = fbhw.FilterBank.from_analysis(bank.analysis * [[1000], [0.01]])
    plain, other = (uncharged_psnr(source, 8) for source in (bank, scaled))
    assert other == pytest.approx(plain, abs=0.05)


def test_guard_bits_bring_a_network_up_to_the_real_transform():
    lifted = network("cdf97")
    real = psnr(encode(PHOTO, "cdf97", ratio=3), "cdf97")
    guarded, bare = (psnr(encode(PHOTO, lifted, ratio=3, guard_bits=g), lifted) for g in (4, 0))
    assert guarded == pytest.approx(real, abs=0.3)
    assert bare < real - 1


def test_a_networks_own_guard_bits_may_pile_up_beyond_64():
    wide = network("cdf97", guard_bits=12)
    assert psnr(encode(PHOTO, wide, ratio=8), wide) > psnr(encode(PHOTO, "cdf97", ratio=9), "cdf97")
    assert psnr(encode_lossless(PHOTO[:9, :9], wide), wide, PHOTO[:9, :9]) == np.inf
    with pytest.raises(fbhw.InputError, match="more than 52 bits"):
        encode_lossless(PHOTO, wide, levels=4)


def test_a_direct_form_codes_but_not_losslessly():
    direct = fbhw.search(fbhw.open_source("cdf53", direct=True))
    assert uncharged_psnr(direct, 16) == pytest.approx(uncharged_psnr("cdf53", 16), abs=0.1)
    with pytest.raises(fbhw.InputError, match="without --direct"):
        encode_lossless(PHOTO, direct)


def test_only_the_streams_own_transform_decodes():
    real, lifted = encode(PHOTO, "cdf97", ratio=16), encode(PHOTO, network("cdf97"), ratio=16)
    for stream, other in (real, "bior4.4"), (real, network("db2")), (lifted, "absent.csv"):
        assert np.array_equal(decode(stream, other), decode(stream))
    assert encode(PHOTO, network("cdf97", input_bits=12), ratio=16) == lifted


def test_a_cut_or_damaged_header_is_refused():
    stream = encode(PHOTO, "haar", ratio=64)
    for place in range(HEADER_BYTES):
        with pytest.raises(fbhw.InputError, match="cut off inside its header"):
            decode(stream[:place], "haar")
        damaged = stream[:place] + bytes([stream[place] ^ 2]) + stream[place + 1 :]
        with pytest.raises(fbhw.InputError, match=r"isn't an fbhw|damaged"):
            decode(damaged, "haar")
    with pytest.raises(fbhw.InputError, match="damaged"):
        decode(bytes(replace(Header.of(stream), width=2**31)), "haar")


@pytest.mark.parametrize("filler", [b"\x00", b"\xff", b"\x5a\xc3"])
def test_any_bytes_after_the_transform_decode_to_some_image(filler):
    stream = encode_lossless(PHOTO[:9, :20], network("bindct"))
    assert decode(stream[: start_of(stream)] + filler * 200).shape == (9, 20)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ratio": 0.5}, "give 1 or more"),
        ({"ratio": float("nan")}, "give 1 or more"),
        ({"ratio": "8"}, "give 1 or more"),
        ({"ratio": 200}, "use a ratio of 146.2 or less"),
        ({"ratio": 8, "levels": 0}, "use 1 to 64"),
        ({"ratio": 8, "guard_bits": 17}, "use 0 to 16"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(fbhw.InputError, match=message):
        encode(PHOTO, "haar", **options)


def test_a_source_that_cannot_do_the_job_is_refused():
    with pytest.raises(fbhw.InputError, match="no FIR inverse"):
        encode(PHOTO, fbhw.FilterBank.from_analysis([[1, 2, 2, 1], [1, -1, 1, -1]]), ratio=8)
    with pytest.raises(fbhw.InputError, match="--adders or --mse"):
        encode_lossless(PHOTO, "cdf97")
