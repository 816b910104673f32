import numpy as np
import pytest

from fbhw.errors import InputError
from fbhw.files.signals import read_signal
from fbhw.files.taps.reader import read_taps


@pytest.mark.parametrize("dtype", ["i1", "<u2", ">i4", "f4"])
def test_the_type_is_kept(tmp_path, dtype):
    np.save(tmp_path / "x.npy", np.asfortranarray(np.arange(6, dtype=dtype).reshape(2, 3)))
    samples = read_signal(tmp_path / "x.npy").samples
    assert samples.tolist() == [[0, 1, 2], [3, 4, 5]]
    assert samples.dtype == np.dtype(dtype).newbyteorder("=")


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


@pytest.mark.parametrize("read", [read_signal, read_taps])
@pytest.mark.parametrize(("name", "save"), [("x.npy", np.save), ("x.npz", np.savez)])
def test_nothing_is_unpickled(tmp_path, name, save, read):
    save(tmp_path / name, np.array([Trap(), Trap()]))
    with pytest.raises(InputError, match="pickled"):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        ([[0, 1], [np.inf, 2]], r"\[1, 0\] is NaN"),
        ([1j], "complex"),
        (["a"], "type"),
        (3, "no row"),
    ],
)
def test_unusable_values(tmp_path, array, message):
    np.save(tmp_path / "x.npy", array)
    with pytest.raises(InputError, match=message):
        read_signal(tmp_path / "x.npy")


def test_an_absurd_size_is_refused_before_it_is_allocated(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    with (tmp_path / "x.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="1,000,000,000,000 samples"):
        read_signal(tmp_path / "x.npy")


def test_several_arrays_are_listed(tmp_path):
    np.savez(tmp_path / "x.npz", left=[1], right=[2])
    with pytest.raises(InputError, match="'left', 'right'"):
        read_signal(tmp_path / "x.npz")
