import json
from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from rtl_gen.synthesis.netlist import Netlist


def truth_table(lut):
    table, inputs = int(lut["parameters"]["LUT_INIT"], 2), lut["connections"].values()
    cases = [dict(enumerate(levels, 2)) | {"0": 0} for levels in product((0, 1), repeat=3)]
    return [table >> sum(case[bit] << n for n, (bit,) in enumerate(inputs)) & 1 for case in cases]


@given(st.integers(0, 0xFFFF), st.lists(st.sampled_from(["0", 2, 3, 4]), min_size=4, max_size=4))
def test_merging_a_luts_repeated_inputs_keeps_its_function(table, inputs):
    lut = {
        "type": "SB_LUT4",
        "parameters": {"LUT_INIT": f"{table:016b}"},
        "connections": {f"I{pin}": [bit] for pin, bit in enumerate(inputs)},
    }
    netlist = Netlist(json.dumps({"modules": {"top": {"cells": {"lut": lut}}}}), "top")
    netlist.merge_repeated_inputs()
    merged = json.loads(netlist.text())["modules"]["top"]["cells"]["lut"]
    nets = [bit for (bit,) in merged["connections"].values() if bit != "0"]
    assert len(nets) == len(set(nets))
    assert truth_table(merged) == truth_table(lut)
