import numpy as np
import pytest

import fbhw
from fbhw.coding.picture import decorrelated, open_picture, plane_weights, recombined


def test_psnr_is_against_the_largest_value_of_the_depth():
    for bits, expected in ((8, 48.1308), (12, 72.2451), (16, 96.3295)):
        picture = open_picture(np.ones((4, 4), np.uint8), bits)
        assert picture.psnr_db(np.zeros((4, 4), np.uint8)) == pytest.approx(expected, abs=1e-4)
    assert picture.psnr_db(picture.pixels) == np.inf


def test_the_depth_follows_the_type_and_then_the_values():
    images = [np.uint8([[1]]), np.uint16([[1]]), [[255]], [[256.0]]]
    assert [open_picture(image).bits for image in images] == [8, 16, 8, 16]


def test_colours_are_ycocg_and_come_back_exactly():
    assert decorrelated(np.eye(3)).tolist() == [[0.25, 0.5, 0.25], [1, 0, -1], [-0.5, 1, -0.5]]
    assert plane_weights(4) ** 2 == pytest.approx([3, 0.5, 0.75, 1])
    colours = np.random.default_rng(0).integers(-128, 128, (4, 500))
    assert np.array_equal(recombined(decorrelated(colours)), colours)


@pytest.mark.parametrize(
    ("image", "bits", "message"),
    [
        (np.zeros(9), None, r"shape \(9,\)"),
        (np.zeros((0, 4)), None, r"shape \(0, 4\)"),
        (np.zeros((4, 4, 5)), None, "1 to 4 components"),
        ([[0.5, 1]], None, "scale and round"),
        ([[-1, 1]], None, "from -1 to 1"),
        ([[70_000]], None, "16 bits hold 0 to 65535"),
        ([[5000]], 12, "raise --bits"),
        ([[1]], 17, "use 1 to 16"),
        (np.broadcast_to(np.uint8(0), (20_000, 20_000)), None, "limit is 134,217,728"),
        ("speech.wav", None, "is audio"),
    ],
)
def test_what_is_no_picture_is_refused(image, bits, message):
    with pytest.raises(fbhw.InputError, match=message):
        open_picture(image, bits)
