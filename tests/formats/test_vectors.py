"""`sim/vectors.json`. The sample has the first frames for `haar --name haar --input-bits 4`."""

import json
from pathlib import Path

import pytest

from fbhw_sim.standalone import run

SAMPLE = (Path(__file__).parent / "vectors-v1.json").read_text()


def test_version_1_holds_the_s_transform():
    def lanes(word):
        return list(memoryview(int(word, 16).to_bytes(2, "little")).cast("b"))

    frames = json.loads(SAMPLE)["routes"]["forward"]["frames"]
    given, wanted = (
        [lanes(word) for frame in frames for word in frame[side][0]["words"]]
        for side in ("in", "out")
    )
    assert len(given) == 10
    assert wanted == [[(even + odd) // 2, odd - even] for even, odd in given]


@pytest.mark.slow
def test_todays_bench_and_cores_pass_version_1(built, tmp_path, system_tool):
    system_tool("iverilog")
    bundle = built("haar --name haar --input-bits 4")
    outcome = run.simulate(bundle, SAMPLE, tmp_path, "icarus", False, 600)
    assert (outcome.tests, outcome.failures) == (18, ())


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (SAMPLE.replace('"version": 1', '"version": 2'), "version 2, newer than the 1"),
        (SAMPLE[:100], "is damaged"),
        ("[]", "is damaged"),
    ],
    ids=["newer", "cut short", "another file"],
)
def test_other_vectors_are_refused(text, complaint, tmp_path):
    with pytest.raises(run.SimulatorError, match=complaint):
        run.simulate(tmp_path, text, tmp_path, "icarus", False, 600)
