import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from fbhw.packets.origin import own_origin


@given(st.lists(st.integers(0, 2), min_size=1, max_size=20))
def test_a_signal_starts_at_its_greatest_rotation(signal):
    (origin,) = own_origin(np.array(signal), (0,))
    assert signal[origin:] + signal[:origin] == max(
        signal[n:] + signal[:n] for n in range(len(signal))
    )


@given(
    arrays(np.int8, array_shapes(min_dims=3, max_dims=3, max_side=5), elements=st.integers(0, 1)),
    st.sampled_from([(0, 1), (1, 2), (2,)]),
)
def test_every_shift_of_an_image_gives_the_same_picture_from_its_origin(image, axes):
    shifted = (np.roll(image, s, axes) for s in np.ndindex(*(image.shape[axis] for axis in axes)))
    pictures = {
        np.roll(each, np.negative(own_origin(each, axes)), axes).tobytes() for each in shifted
    }
    assert len(pictures) == 1
