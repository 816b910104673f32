from pathlib import Path

import pytest

from rtl_gen.synthesis import Area, CoreResult, Flow, Synthesis, Timing


@pytest.mark.parametrize(
    ("flow", "adders_per_stage", "advice"),
    [
        (Flow(target="ecp5"), 2, "build it with fewer --adders-per-stage"),
        (Flow(target="ecp5"), None, "build it without --combinational"),
        (Flow(target="ecp5"), 1, "try a higher --speed"),
        (Flow(target="ecp5", speed=8), 1, "try another --seed"),
        (Flow(target="asic", liberty="cells.lib"), 1, "use faster cells"),
    ],
)
def test_a_missed_clock_gets_advice_that_can_be_followed(flow, adders_per_stage, advice):
    cores = {"forward": CoreResult("core", Area(1, 1, {}), Timing(90, 100, "a", "b", False))}
    (failure,) = Synthesis(flow, Path(), Path(), {}, cores, {}, adders_per_stage).failures
    assert f"; {advice} or lower --clock-mhz;" in failure
