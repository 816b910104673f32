import json
from pathlib import Path

import numpy as np
import pytest

import fbhw
from fbhw.banks.smoothness import sobolev_exponent
from fbhw.budget.front import Front
from tests.design import oracle

# The least coding gain and the most stopband energy; each is Chen's, as printed, or better.
GOALS = {
    "pu4x8v1": (8.1079, 0.3971),
    "pu8x24v1": (9.4894, 0.040),
    "pu8x24v2": (9.48, 0.040),
    "lp8x32v2": (9.45, 0.158),
    "lp8x40v2": (9.50, 0.075),
    "pu4x32v1": (8.54, 4.7e-5),
    "pu8x48v1": (9.57, 1.5e-3),
    "bo4x8v11": (8.65, 0.160),
    "bo4x8v12": (8.63705, 0.188),
    "bo8x16v11": (9.62255, 0.259),
    "bo8x16v12": (9.6031, 0.341),
    "bo8x24v11": (9.68, 0.130),
    "bo8x24v12": (9.6367, 0.154),
    "bo8x32v12": (9.6403, 0.163),
}


@pytest.mark.parametrize("name", GOALS)
def test_a_shipped_design_is_what_its_name_says(name):
    bank, (gain, stopband) = fbhw.open_bank(name), GOALS[name]
    size, regularity = name[2:].split("v")
    assert "{}x{}".format(*bank.analysis.shape) == size
    assert oracle.coding_gain(bank) >= gain
    assert oracle.stopband_energy(bank.analysis) <= stopband
    assert oracle.round_trip_error(bank) < 1e-12
    assert oracle.regularity(bank.analysis[0], bank.channels) == int(regularity[0])
    assert oracle.regularity(bank.synthesis[0], bank.channels) == int(regularity[-1])
    assert np.allclose(bank.synthesis, bank.analysis[:, ::-1]) == (name[:2] != "bo")
    assert name[:2] != "lp" or oracle.asymmetry(bank.analysis) < 1e-13


def test_the_lot_has_the_smoothness_of_chens_table_4_2():
    lot = fbhw.open_bank("lot8")
    assert sobolev_exponent(lot) == pytest.approx(0.709, abs=5e-4)
    assert 9.22 <= oracle.coding_gain(lot) < 9.245
    assert max(oracle.asymmetry(lot.analysis), oracle.round_trip_error(lot)) < 1e-13


def test_the_command_that_show_prints_makes_the_design(fbhw_command):
    assert "pu4x8v1" in fbhw_command("list")[1]
    command = json.loads(fbhw_command("show pu4x8v1 --json")[1])["designed_by"]
    assert fbhw_command(command.removeprefix("fbhw"), "--starts 6 -o again.json")[0] == 0
    gains = [oracle.coding_gain(fbhw.open_bank(name)) for name in ("pu4x8v1", "again.json")]
    assert gains[0] == pytest.approx(gains[1], abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "structure"), [("bo4x8v12", None), ("lot8", "linear-phase-rotations")]
)
def test_no_budget_leaks_dc(name, structure):
    front = Front(fbhw.open_source(name), fbhw.SearchOptions(structure=structure), limit=60)
    assert len(front.candidates) > 20
    for candidate in front.candidates:
        achieved = candidate.design.achieved
        assert np.abs(achieved[1:].sum(axis=1)).max() < 1e-14
        outputs = candidate.design.network().forward(np.full(3 * len(achieved), 101))
        assert not outputs.reshape(3, -1)[:, 1:].any()


@pytest.mark.slow
def test_a_design_passes_simulation(fbhw_command):
    assert fbhw_command("build bo4x8v12 --mse 1e-4 -o out")[0] == 0
    report = json.loads(Path("out/report.json").read_text())
    assert report["simulation"]["tests"] and not report["simulation"]["failures"]
    assert report["reversible"]
