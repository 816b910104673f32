import json

import numpy as np
import pytest
from scipy.fft import idctn

from benchmarks.decoder import TRUE_INVERSE
from fbhw_sim.ieee1180 import conformance, random_blocks


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    ["dct8 --adders 48 --dims 2 --input-bits 9 --guard-bits 7", TRUE_INVERSE],
    ids=["reversible", "true coefficients"],
)
def test_the_documented_inverse_conforms_on_its_verilog(options, built, fbhw_command):
    bundle = built(options)
    code, out, _ = fbhw_command("sim", bundle, "--ieee1180 --json")
    runs = json.loads(out)["runs"]
    assert (code, len(runs)) == (0, 6)
    assert 0 < max(run["overall_squared"] for run in runs.values()) <= 0.02


def test_the_generator_is_the_standards():
    state, values = 1, []
    for _ in range(200):
        state = (state * 1103515245 + 12345) % 2**32
        values.append(int((state & 0x7FFFFFFE) / 0x7FFFFFFF * 512) - 256)
    assert random_blocks(-256, 255).ravel()[:200].tolist() == values


@pytest.mark.parametrize(
    ("bias", "complaint"), [(0.0, None), (0.003, "overall mean"), (0.5, "zeros")]
)
def test_an_exact_inverse_conforms_and_a_biased_one_does_not(bias, complaint):
    def inverse(blocks):
        return np.floor(idctn(blocks, axes=(1, 2), norm="ortho") + 0.5 + bias).astype(int)

    failures = conformance(inverse).failures
    assert complaint in "".join(failures) if complaint else not failures
