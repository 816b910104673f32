import io

import numpy as np
import pytest
import pywt
from PIL import Image

import fbhw
from fbhw.coding import compare, comparison, decode, encode
from fbhw.report.compression_figures import comparison_rows

CAMERA = pywt.data.camera()
SMALL = CAMERA[96:128, 208:256]


def measured(original, decoded):
    return 20 * np.log10(255 / np.sqrt(np.mean((original.astype(float) - decoded) ** 2)))


def test_every_figure_is_that_of_its_bytes_and_jpeg_2000_is_beaten():
    photo = CAMERA[64:256, 160:352]
    found = compare(photo, ["cdf97"], (24, 12), lossless=False)
    for result in found.results:
        if result.source.is_baseline:
            decoded = np.asarray(Image.open(io.BytesIO(result.stream)))
        else:
            decoded = decode(result.stream, "cdf97")
        assert result.psnr_db == pytest.approx(measured(photo, decoded))
        assert 0.9 < len(result.stream) * result.target_ratio / photo.size <= 1
        assert np.array_equal(result.crop, decoded[found.window])
    ours, jpeg, jpeg_2000 = np.reshape([result.psnr_db for result in found.results], (3, 2))
    assert all(ours > jpeg_2000)
    assert all(jpeg_2000 > jpeg)


def test_colour_and_lossless_figures_beat_jpeg_2000_too():
    colour = np.dstack([SMALL, SMALL // 2 + 9, np.roll(SMALL, 1, 0)])
    found = compare(colour, ["cdf53"], 6)
    assert [result.source.name for result in found.results] == ["cdf53", "JPEG", "JPEG 2000"]
    assert found.results[0].psnr_db > found.results[2].psnr_db
    ours, theirs = found.lossless
    assert ours.bits_per_pixel == 8 * len(ours.stream) / SMALL.size < theirs.bits_per_pixel


def test_a_baseline_that_cannot_compete_leaves_a_note():
    deep = compare(SMALL.astype(np.uint16) * 257, ["haar"], (8, 60), lossless=False)
    assert deep.notes == [
        "JPEG is left out: Pillow writes it only with 8 bits and no alpha.",
        "JPEG 2000 can't make a file as small as 60:1.",
    ]
    assert [bool(result) for result in deep.results_of(deep.sources[1])] == [True, False]
    assert deep.results[0].psnr_db > deep.results[2].psnr_db > 25


def test_sources_keep_apart_and_wasted_bits_are_explained():
    design = fbhw.search("wht4")
    found = compare(SMALL[:12, :12], [design, design, "dmey"], 2, baselines=False)
    names = [source.name for source in found.sources]
    assert names == ["wht4, 8 adders", "wht4, 8 adders (2)", "dmey"]
    assert "dmey reconstructs only nearly" in found.notes[0]
    assert "wht4, 8 adders expands samples by 1 bits" in found.notes[2]


def test_a_lossless_stream_that_does_not_come_back_fails(monkeypatch):
    monkeypatch.setattr(comparison, "decode", lambda *given: decode(*given) ^ 1)
    with pytest.raises(fbhw.VerificationError, match="doesn't give the image back"):
        compare(SMALL[:8, :8], ["cdf53"], 2)


def test_a_transform_is_charged_up_to_half_of_the_budget():
    found = compare(SMALL, ["pu8x24v1"], (2, 4, 48), baselines=False)
    carried = found.results[0].transform_bytes
    assert 192 < carried < 384
    # The budgets are 768, 384 and 32 bytes, and the last has 4 beyond the header.
    assert [len(result.stream) for result in found.results] == [768, 192 + carried, 28 + carried]
    assert found.results[1].stream == encode(SMALL, "pu8x24v1", ratio=4)
    assert len(found.notes) == 2
    assert f"At 4:1, the stream of pu8x24v1 runs {carried - 192} bytes over" in found.notes[0]
    assert f"({SMALL.size / (192 + carried):.1f}:1)" in comparison_rows(found)[1][2]


def test_the_crop_finds_the_detail_or_goes_where_it_is_told():
    image, quick = np.zeros((140, 300), np.uint8), {"lossless": False, "baselines": False}
    image[10:130:2, 170:290] = 255
    rows, columns = compare(image, ["haar"], 1000, **quick).window
    assert image[rows, columns].sum() == image.sum()
    window = compare(image, ["haar"], 1000, crop=(5, 100), **quick).window
    assert window == (slice(12, 140), slice(5, 133))
    with pytest.raises(fbhw.InputError, match="a column below 300"):
        compare(image, ["haar"], crop=(300, 0))


@pytest.mark.parametrize(("sources", "ratios"), [("cdf97", 8), ([], 8), (["haar"], [])])
def test_an_empty_comparison_is_refused(sources, ratios):
    with pytest.raises(fbhw.InputError, match="give"):
        compare(SMALL, sources, ratios)
