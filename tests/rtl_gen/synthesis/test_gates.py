import re
import shutil

import pytest

from fbhw.errors import InputError
from fbhw_sim import simulate
from rtl_gen.synthesis import Area, CoreResult, Flow, Synthesis, write_gate_bundle


@pytest.mark.slow
def test_a_netlist_equals_the_model_and_a_wrong_lut_is_caught(
    built, tmp_path, fbhw_command, system_tool
):
    system_tool("iverilog")
    bundle = shutil.copytree(built("wht4 --input-bits 3 --name tiny"), tmp_path / "my bundle")
    options = "--target ecp5 --device 25k --core forward --simulate --simulator icarus"
    code, out, _ = fbhw_command("synth", bundle, options)
    assert code == 0
    assert re.search(r"netlists +\d+ tests passed", out)

    folder = bundle / "synth/ecp5"
    netlist = folder / "forward/netlist.v"
    faulty, planted = re.subn(r"INIT1\(16'h96aa\)", "INIT1(16'h69aa)", netlist.read_text(), count=1)
    assert planted
    netlist.write_text(faulty)
    gates = write_gate_bundle(synthesis_of(bundle, Area(0, 0, {})))
    assert simulate(gates, simulator="icarus").failures


def test_a_block_ram_without_a_model_is_refused(bundle):
    with pytest.raises(InputError, match="Yosys has no ECP5 model"):
        write_gate_bundle(synthesis_of(bundle, Area(0, 0, {}, block_rams=1)))


def synthesis_of(bundle, area):
    cores = {"forward": CoreResult("tiny_forward", area)}
    return Synthesis(Flow(target="ecp5"), bundle, bundle / "synth/ecp5", {}, cores, {})
