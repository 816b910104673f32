import numpy as np
import pytest
import pywt
from scipy import signal
from scipy.io import savemat

from fbhw.errors import InputError
from fbhw.files.taps.reader import read_taps

FILTERS = [list(taps) for taps in pywt.Wavelet("db3").filter_bank]


@pytest.fixture(params=[".npz", ".mat"])
def read(tmp_path, request):
    def read_variables(**variables):
        path = tmp_path / f"bank{request.param}"
        np.savez(path, **variables) if request.param == ".npz" else savemat(path, variables)
        return read_taps([path])

    return read_variables


def lists(filters):
    return [taps.tolist() for taps in filters]


@pytest.mark.parametrize(
    "names",
    ["LoD HiD LoR HiR", "Lo_D Hi_D Lo_R Hi_R", "dec_lo dec_hi rec_lo rec_hi", "h0 h1 g0 g1"],
)
def test_named_filters_in_any_order(read, names):
    taps = read(
        wname="db3", x=np.arange(9), **dict(sorted(zip(names.split(), FILTERS, strict=True)))
    )
    assert (lists(taps.analysis), lists(taps.synthesis)) == (FILTERS[:2], FILTERS[2:])


def test_one_matrix_either_way(read):
    assert lists(read(H=FILTERS[:2], fs=8000).analysis) == FILTERS[:2]
    assert lists(read(H=np.transpose(FILTERS[:2])).analysis) == FILTERS[:2]
    assert read(A=np.eye(3)).is_matrix


def test_pyfda(read):
    assert lists(read(ba=[[1, 2, 1], [1, 0, 0]], N=2).analysis) == [[1, 2, 1]]
    assert lists(read(b=[1, 2, 1], a=4).analysis) == [[0.25, 0.5, 0.25]]


@pytest.mark.parametrize("taps", [[0.25, -0.5, 1e-05], [0.5, 0.25]])
def test_pyfda_saves_its_table_as_columns_of_text(read, tmp_path, taps):
    cells = np.array([[str(tap), "0" if n else "1"] for n, tap in enumerate(taps)])
    assert lists(read(ba=cells).analysis) == [taps]
    assert lists(read(ba=cells.T.astype(float)).analysis) == [taps]


def test_pyfda_s_npy_file_has_no_key(tmp_path):
    np.save(tmp_path / "x.npy", [["0.25", "1"], ["0.5", "0"], ["-0.25", "0"]])
    assert lists(read_taps(tmp_path / "x.npy").analysis) == [[0.25, 0.5, -0.25]]


def test_matlab_s_version_4_and_ascii_files(tmp_path):
    savemat(tmp_path / "old.mat", {"H": FILTERS[:2]}, format="4")
    np.savetxt(tmp_path / "ascii.mat", FILTERS[:2], "%25.16e")
    for name in ("old.mat", "ascii.mat"):
        assert lists(read_taps(tmp_path / name).analysis) == FILTERS[:2]


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"ba": signal.butter(2, 0.3)}, "IIR"),
        ({"sos": signal.butter(4, 0.3, output="sos")}, "IIR"),
        ({"h0": [1, 1], "h1": [1, np.nan]}, "'h1': tap 1 is NaN"),
        ({"h0": [1, 1], "h1": []}, "'h1'.*empty"),
        ({"H": [[1, 1j], [1, -1j]]}, "complex"),
        ({"H": np.ones((2, 2, 2))}, "shape"),
        ({"one": [1, 1], "two": [1, -1]}, "'one', 'two'"),
    ],
)
def test_refusals(read, variables, message):
    with pytest.raises(InputError, match=message):
        read(**variables)


def test_matlab_cells_and_structures(tmp_path):
    cells = np.array([np.array([1.0, 2, 1]), np.array([1.0, -1])], dtype=object)
    for variables in ({"H": cells}, {"w": {"HiD": cells[1], "LoD": cells[0]}}):
        savemat(tmp_path / "x.mat", variables, do_compression=True)
        assert lists(read_taps(tmp_path / "x.mat").analysis) == [[1, 2, 1], [1, -1]]


@pytest.mark.parametrize("header", [b"MATLAB 7.3 MAT-file", b"MATLAB 7.0".ljust(124) + b"\0\2IM"])
def test_matlab_7_3_is_named(tmp_path, header):
    (tmp_path / "x.mat").write_bytes(header.ljust(200))
    with pytest.raises(InputError, match="-v7"):
        read_taps(tmp_path / "x.mat")
