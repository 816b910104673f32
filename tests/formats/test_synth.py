"""`synth.json`, which only users' scripts read. Its keys and their meanings must stay."""

import json
from pathlib import Path

from rtl_gen.synthesis import Area, CoreResult, Flow, Synthesis, Timing


def test_the_same_results_are_still_written_as_in_version_1():
    sample = json.loads((Path(__file__).parent / "synth-v1.json").read_text())
    area = Area(logic=16, flip_flops=11, cells={"SB_CARRY": 7, "SB_DFFESR": 11, "SB_LUT4": 16})
    timing = Timing(222.17, 100.0, "port s_axis_tdata[0]", "s1_out0[3]", ports_timed=True)
    synthesis = Synthesis(
        flow=Flow(target="ice40", device="hx1k"),
        bundle=Path(),
        folder=Path(),
        tools=sample["tools"],
        cores={"forward": CoreResult("haar_forward", area, timing)},
        verilog_sha256={"forward": sample["cores"]["forward"]["verilog_sha256"]},
    )
    assert synthesis.figures() == sample
