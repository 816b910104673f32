import numpy as np
import pytest

from fbhw.coding.pyramid import Pyramid, usual_levels
from fbhw.packets.stage import open_stage


def pyramid_of(source, size):
    stage = open_stage(source)
    return Pyramid(stage, size, usual_levels(stage.channels, size), exact=False)


def test_the_five_three_has_the_norms_that_openjpeg_tabulates():
    weights = pyramid_of("cdf53", (512, 512)).weights()[:4]
    assert [w[0, 0] for w in weights] == pytest.approx([1.5, 2.75, 5.375, 10.68], rel=1e-3)
    assert [w[0, 1] for w in weights] == pytest.approx([1.038, 1.592, 2.919, 5.703], rel=1e-3)


@pytest.mark.parametrize("source", ["bior3.5", "cmfb3", "dct8"])
def test_a_weight_is_the_norm_of_what_one_coefficient_makes(source):
    pyramid = pyramid_of(source, (96, 80))
    blocks = [np.zeros(shape) for shape in pyramid.shapes(1)]
    rows, columns = blocks[1].shape[3:]
    blocks[1][0, 1, 0, rows // 2, columns // 2] = 1
    assert np.linalg.norm(pyramid.synthesise(blocks)) == pytest.approx(pyramid.weights()[1][1, 0])


def test_a_thin_strip_is_not_padded_to_a_whole_beat():
    assert pyramid_of("dct16", (3, 64)).shapes(1) == [(1, 2, 16, 2, 4)]


def test_a_dct_runs_once_and_a_short_side_stops_early():
    assert pyramid_of("dct8", (48, 128)).shapes(3) == [
        (3, 8, 8, 6, 16),
        (3, 2, 2, 3, 8),
        (3, 1, 2, 3, 4),
    ]
