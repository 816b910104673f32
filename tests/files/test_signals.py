import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from fbhw.errors import InputError
from fbhw.files.signals import Signal, kind_of, read_signal, write_signal

NOTE = {"levels": 2, "shape": [3, 5], "source": "5/3, «LeGall»"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("signals")


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".txt", ".npy", ".npz"])
@given(
    samples=arrays.arrays(
        st.sampled_from([np.uint8, np.int64, np.uint64, np.float64]),
        arrays.array_shapes(max_dims=2, max_side=5),
        elements={"allow_nan": False, "allow_infinity": False},
    )
)
def test_arrays_and_notes_come_back(folder, suffix, samples):
    write_signal(folder / f"x{suffix}", Signal(samples, note=NOTE))
    found = read_signal(folder / f"x{suffix}")
    assert found.samples.tolist() == samples.tolist()
    assert (found.kind, found.note) == ("array", NOTE)


def test_other_readers_see_only_the_samples(tmp_path):
    samples = np.arange(6).reshape(3, 2)
    for name in ("x.csv", "x.npy", "x.npz"):
        write_signal(tmp_path / name, Signal(samples, note=NOTE))
    assert np.array_equal(np.loadtxt(tmp_path / "x.csv", delimiter=","), samples)
    assert np.array_equal(np.load(tmp_path / "x.npy"), samples)
    with np.load(tmp_path / "x.npz") as archive:
        assert np.array_equal(archive[archive.files[0]], samples)


def test_kinds():
    assert [kind_of(name) for name in ("a.PNG", "a.wav", "a.tsv")] == ["image", "audio", "array"]
    assert kind_of("a.jpg") == "image"
    with pytest.raises(InputError, match=r"can't write a\.jpg.*\.png"):
        kind_of("a.jpg", writing=True)
    with pytest.raises(InputError, match=r"a\.mp3.*\.wav"):
        kind_of("a.mp3")


@pytest.mark.parametrize(
    ("name", "signal", "message"),
    [
        ("x.csv", Signal(np.zeros((2, 2, 2))), r"\(2, 2, 2\).*\.npy"),
        ("x.npy", Signal(np.array([1, 2**63], dtype=object)), r"at \[1\].*\.csv"),
        ("x.npy", Signal(np.array([0, np.nan])), r"\[1\] is NaN"),
        ("x.png", Signal(np.array([[0, -1]])), r"-1 at \[0, 1\].*\.npy"),
        ("x.png", Signal(np.array([[0.5]])), r"0\.5 at \[0, 0\]"),
        ("x.pgm", Signal(np.array([[256]]), "image", 8), "0 to 255"),
        ("x.pgm", Signal(np.zeros((2, 2, 3), int)), "shape"),
        ("x.tif", Signal(np.array([[2**40]])), r"at \[0, 0\]"),
        ("x.png", Signal(np.arange(3)), "2-D"),
        ("x.wav", Signal(np.array([0, 2**15]), "audio", 16), r"32768 at \[1\]"),
        ("x.wav", Signal(np.zeros(2), sample_rate=-1), "sample_rate is '-1'"),
        ("x.wav", Signal(np.zeros(2), sample_rate=2**31), "header can't hold"),
        ("x.png", Signal(np.zeros((2, 2)), "image", 10**9), "1 to 64"),
        ("x.csv", Signal(np.array(["=1+1"], dtype=object)), "no real samples"),
        ("x.csv", Signal(np.zeros(2), note={"a": {1}}), "JSON"),
        ("x.csv", [1, 2], "fbhw.Signal"),
        ("x.wav", Signal(np.zeros(0)), "no real samples"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, name, signal, message):
    with pytest.raises(InputError, match=message):
        write_signal(tmp_path / name, signal)
    assert not list(tmp_path.iterdir())


def test_missing_and_empty_files(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_signal(tmp_path / "x.wav")
    (tmp_path / "x.wav").touch()
    with pytest.raises(InputError, match="is empty"):
        read_signal(tmp_path / "x.wav")
