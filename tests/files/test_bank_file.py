import numpy as np
import pytest

from fbhw.banks.bank import FilterBank
from fbhw.banks.named import named_bank
from fbhw.errors import InputError
from fbhw.files.taps.bank_file import write_bank
from fbhw.files.taps.reader import read_bank, read_taps


@pytest.mark.parametrize(
    "bank",
    [
        *map(named_bank, ["cdf97", "dmey", "pu4x8"]),
        FilterBank.from_matrix([[2, 1], [-1, 3]]),
        FilterBank.from_analysis([[1, 2, 2, 1], [1, -2, 2, -1]], "no inverse"),
    ],
    ids=lambda bank: bank.name,
)
def test_a_written_bank_comes_back_exactly(tmp_path, bank):
    write_bank(tmp_path / "x.json", bank)
    found = read_bank(tmp_path / "x.json")
    assert (found.name, found.origin) == (bank.name, None)
    np.testing.assert_array_equal(found.analysis, bank.analysis)
    np.testing.assert_array_equal(found.synthesis, bank.synthesis)


@pytest.mark.parametrize(
    "text",
    [
        '{"analysis": [[0.5, 1], [1, -2]]}',
        '{"Analysis": [["1/2", 1], // low\n [1, -2],], "synthesis": null, "note": "a, ]"}',
        '{"dec_hi": [1, -2], "dec_lo": [0.5, 1]}',
    ],
)
def test_bare_files_hold_kernels(tmp_path, text):
    (tmp_path / "x.json").write_text(text)
    taps = read_taps(tmp_path / "x.json")
    assert [row.tolist() for row in taps.analysis] == [[0.5, 1], [1, -2]]
    assert not taps.is_matrix


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"version": 2, "analysis": [[1]]}', "version 2.*upgrade"),
        ('{"format": "fbhw-network"}', "fbhw-network"),
        ('{"analysis": [\n[1, 1],\n[1, NaN]]}', "line 3.*NaN"),
        ('{"analysis": [\n[1, 1],\n[]]}', "line 3.*empty"),
        ('{"analysis": [[1, true]]}', "isn't a number"),
        ('{"analysis": [[1, 1]\n[1, -1]]}', "line 2.*JSON"),
        ('{"analysis": [[1]], "analysis": [[2]]}', "twice"),
        ('{"analysis": [[1]], "synthesys": [[2]]}', "did you mean synthesis"),
        ('{"analysis": [[1, 1], [1, -1]], "synthesis": [[1, 1]]}', "2 analysis and 1 synthesis"),
        ("{}", 'no "analysis"'),
    ],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "x.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_taps(tmp_path / "x.json")
