from pathlib import Path

import numpy as np
import pytest

import fbhw

SAMPLE = Path(__file__).with_name("bank-v1.json")


def test_version_1_opens_whole_and_is_written_the_same(tmp_path):
    bank = fbhw.open_bank(SAMPLE)
    assert (bank.name, bank.is_perfect) == ("sample", True)
    assert bank.analysis.tolist() == [[1, 1, 0, 0, 0, 0], [0, 0, 1, 3, 0, 0]]
    assert np.allclose(bank.synthesis, [[0, 0, -0.5, 1.5, 0, 0], [0.5, -0.5, 0, 0, 0, 0]])
    origin = bank.origin
    assert (origin.structure, origin.parameters) == ("by hand", {"channels": 2})
    assert (origin.figures, origin.direct, origin.interrupted) == (
        {"coding_gain_db": 1.5},
        False,
        True,
    )
    mix, block, step = origin.cascade.stages
    assert (mix.matrix.tolist(), block.projector.tolist()) == ([[1, 1], [1, -1]], [[0, 0], [0, 1]])
    assert (step.weights.tolist(), step.delay) == ([[0, 0], [2, 0]], 1)
    fbhw.write_bank(tmp_path / "again.json", bank)
    assert (tmp_path / "again.json").read_text() == SAMPLE.read_text()


def test_a_newer_version_is_refused(tmp_path):
    (tmp_path / "x.json").write_text(SAMPLE.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(fbhw.InputError, match=r"version 2.*upgrade fbhw"):
        fbhw.open_bank(tmp_path / "x.json")
