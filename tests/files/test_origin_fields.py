import json
from dataclasses import replace

import numpy as np
import pytest

import fbhw
from fbhw.banks.bank import FilterBank
from fbhw.banks.cascade import Block, Cascade, Mix, Step
from fbhw.banks.origin import BankOrigin
from fbhw.errors import InputError
from fbhw.files.taps.bank_file import write_bank
from fbhw.files.taps.reader import read_bank

STAGES = (
    Mix(np.array([[1, 1], [1, -1]]) / 3),
    Block(np.array([[1, 0.7], [0, 0]])),
    Step(np.array([[0, 0], [0.3, 0]]), delay=-1),
)
ORIGIN = BankOrigin("x", {"ranks": np.array([1])}, Cascade(STAGES), {"gain": 1.5}, interrupted=True)


@pytest.fixture
def written(tmp_path):
    write_bank(tmp_path / "x.json", FilterBank.from_origin(ORIGIN))
    return tmp_path / "x.json"


def test_the_origin_comes_back_exactly(written, tmp_path):
    bank = read_bank(written)
    assert bank.is_perfect and bank.origin.interrupted and not bank.origin.direct
    assert (bank.origin.command, bank.origin.figures) == ("fbhw design x --ranks 1", {"gain": 1.5})
    assert list(map(type, bank.origin.cascade.stages)) == [Mix, Block, Step]
    write_bank(tmp_path / "y.json", bank)
    assert (tmp_path / "y.json").read_text() == written.read_text()


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("analysis", 1, 2), 0.5, "filter 1 differs"),
        (("cascade", 0, "mix", 0, 0), 0.3334, "filter 0 differs"),
        (("cascade", 2, "delay"), 1, "differs"),
        (("cascade", 0, "mix"), [[1, 1], [1, 1]], "stage 0"),
        (("cascade", 0, "mix"), [[1, 1], [1]], "stage 0"),
        (("cascade", 0, "mix", 0, 0), float("nan"), "stage 0"),
        (("cascade", 1, "block", 0, 0), 0.9, "stage 1"),
        (("cascade", 1), "block", "stage 1"),
        (("cascade", 2, "step", 0, 1), 0.1, "stage 2"),
        (("cascade", 2, "delay"), 10**9, "stage 2"),
        (("cascade",), [], "isn't a list"),
    ],
)
def test_an_edited_file_is_refused_until_its_cascade_is_deleted(written, place, value, message):
    document = part = json.loads(written.read_text())
    for key in place[:-1]:
        part = part[key]
    part[place[-1]] = value
    written.write_text(json.dumps(document))
    with pytest.raises(InputError, match=f'{message}.*delete "cascade"'):
        read_bank(written)
    del document["cascade"]
    written.write_text(json.dumps(document))
    assert read_bank(written).origin.cascade is None


def test_a_direct_design_needs_no_flag_and_keeps_dc_out(tmp_path):
    bank = replace(fbhw.open_bank("db3"), origin=BankOrigin("x", direct=True))
    write_bank(tmp_path / "x.json", bank)
    design = fbhw.search(tmp_path / "x.json", adders=14)
    assert (design.network().reversible, design.dc_leakage) == (False, 0)
    assert fbhw.search(fbhw.open_source("db3", direct=True), adders=14).dc_leakage > 0
