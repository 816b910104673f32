import numpy as np
import pytest
import pywt
from scipy import fft

import fbhw
from fbhw.errors import InputError
from fbhw.files.taps.reader import read_bank


def save(path, filters, digits=17):
    path.write_text("\n".join(",".join(f"{tap:.{digits}f}" for tap in taps) for taps in filters))
    return path


def coe(path, taps):
    path.write_text(f"radix = 10;\ncoefdata = {taps};\n")
    return path


@pytest.mark.parametrize("digits", [4, 6, 12, 17])
def test_the_nine_seven_pair_as_typed(tmp_path, digits):
    typed = [np.trim_zeros(taps) for taps in pywt.Wavelet("bior4.4").filter_bank[:2]]
    bank = read_bank([save(tmp_path / "mine.csv", typed, digits)])
    assert (bank.name, bank.is_perfect) == ("mine", True)
    for found, given in zip(bank.analysis, typed, strict=True):
        np.testing.assert_allclose(np.trim_zeros(found), given, atol=2 * 10.0**-digits + 1e-11)


def test_a_square_matrix_is_not_time_reversed(tmp_path):
    matrix = fft.dct(np.eye(8), norm="ortho", axis=0)
    bank = read_bank(save(tmp_path / "dct.csv", matrix))
    np.testing.assert_allclose(bank.polyphase().coefficients[0], matrix, atol=1e-15)


def test_several_files_make_one_bank(tmp_path):
    low, high = "-1, 2, 6, 2, -1", "-1, 2, -1"
    in_order = read_bank([coe(tmp_path / "p.coe", low), coe(tmp_path / "q.coe", high)])
    by_name = read_bank([coe(tmp_path / "qmf_hi.coe", high), coe(tmp_path / "qmf_lo.coe", low)])
    assert (by_name.name, by_name.is_perfect) == ("qmf", True)
    for bank in (in_order, by_name):
        assert np.trim_zeros(bank.analysis[0]).tolist() == [-1, 2, 6, 2, -1]


def test_defects_are_named(tmp_path):
    assert "singular" in read_bank(save(tmp_path / "x.csv", [[1, 2], [2, 4]])).defect
    no_inverse = read_bank(save(tmp_path / "x.csv", [[1, 2, 2, 1], [1, -2, 2, -1]]))
    assert "residual" in no_inverse.defect


def test_refusals(tmp_path):
    one, two = coe(tmp_path / "a.coe", "1, 1"), save(tmp_path / "b.csv", [[1, 1], [1, -1]])
    with pytest.raises(InputError, match="single filter"):
        read_bank([one])
    with pytest.raises(InputError, match="holds 2 filters"):
        read_bank([one, two])
    with pytest.raises(InputError, match="--layout rows"):
        read_bank([two], layout="row")


def test_a_source_keeps_its_warnings_and_still_logs_them(tmp_path, caplog):
    (path := tmp_path / "h.txt").write_text("3 9 7 1")
    (warning,) = fbhw.open_source(path).named.warnings
    assert warning.startswith("h.txt, line 1: 3 was read as a tap")
    assert caplog.messages == [str(tmp_path / warning)]
    assert fbhw.open_source(path, first_value="tap").named.warnings is None


def test_open_bank_refuses_options_that_a_name_has_no_use_for():
    with pytest.raises(InputError, match="--reverse-taps is for a file"):
        fbhw.open_bank("db2", reverse_taps=True)
