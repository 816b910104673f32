import numpy as np
import pytest

import fbhw
from fbhw.files.recordings import read_recording
from fbhw.files.signals import Signal, read_signal, write_signal


@pytest.mark.parametrize(
    ("name", "shape", "dims", "axes"),
    [
        ("a.npy", (50,), None, (0,)),
        ("a.npy", (50, 3), None, (0,)),
        ("a.npy", (3, 50), None, (1,)),
        ("a.npy", (50, 9), None, (0, 1)),
        ("a.npy", (50, 9), 1, (0,)),
        ("a.npy", (4, 4), 2, (0, 1)),
        ("a.wav", (50, 8), None, (0,)),
        ("a.png", (4, 50, 3), None, (0, 1)),
        ("a.png", (1, 50), None, (1,)),
        ("a.png", (50, 9), 1, (1,)),
    ],
)
def test_the_axes_are_those_of_time_or_space(name, shape, dims, axes, tmp_path):
    write_signal(tmp_path / name, Signal(np.zeros(shape, dtype=np.uint8)))
    assert read_recording(tmp_path / name, dims).axes == axes


@pytest.mark.parametrize(
    ("source", "signal", "target", "wanted", "clipped"),
    [
        ("a.png", Signal(np.uint8([[0, 1, 2]]), "image", 8), "b.pgm", [0, 2, 255], 2),
        ("a.png", Signal(np.uint16([[0, 1, 2]]), "image", 16), "b.png", [0, 2, 300], 1),
        ("a.npy", Signal(np.array([[0, 1, 2]])), "b.png", [0, 2, 255], 2),
        ("a.wav", Signal(np.int8([0, 1, 2]), "audio", 8), "b.wav", [-3, 2, 127], 1),
        ("a.csv", Signal(np.array([0, 1, 2])), "b.wav", [-3, 2, 300], 0),
        ("a.wav", Signal(np.float32([0, 1, 2]), "audio", 32), "b.wav", [-3.25, 1.75, 300], 0),
        ("a.wav", Signal(np.int8([0, 1, 2]), "audio", 8), "b.csv", [-3.25, 1.75, 300], 0),
    ],
)
def test_a_copy_is_rounded_and_clipped_as_its_file_needs(
    source, signal, target, wanted, clipped, tmp_path
):
    write_signal(tmp_path / source, signal)
    values = np.reshape([-3.25, 1.75, 300], signal.samples.shape)
    assert read_recording(tmp_path / source).write_like(tmp_path / target, values) == clipped
    assert read_signal(tmp_path / target).samples.ravel().tolist() == wanted


def test_a_line_has_no_second_dimension(tmp_path):
    write_signal(tmp_path / "a.npy", Signal(np.zeros(9)))
    with pytest.raises(fbhw.InputError, match="use --dims 1"):
        read_recording(tmp_path / "a.npy", 2)
