import re

import pytest

from fbhw.bundle.network_file import read_blueprint
from fbhw.report.adder_graph import BOX_HEIGHT, BOX_WIDTH, laid_out
from rtl_gen.facts import cores_of, pass_facts

BUNDLES = ["bindct --adders 36 --search qcd", "bior4.4 --adders 24", "db4 --direct --adders 30"]
BUNDLES += ["haar --dims 2 --size 1x1 --levels 2 --input-bits 1 --unsigned", "wht4 --combinational"]


@pytest.mark.parametrize("arguments", BUNDLES)
def test_each_adder_of_the_verilog_is_in_the_report(arguments, built):
    folder = built(arguments)
    page = (folder / "report.html").read_text("utf-8")
    verilog = "".join(file.read_text() for file in (folder / "rtl").iterdir())
    adders = set(re.findall(r"wire [^=;]*?(s\d+_n\d+) =", verilog))
    assert adders == set(re.findall(r">[+−] (s\d+_n\d+)</text>", page)) != set()


def test_no_line_runs_behind_a_box_and_each_box_is_in_its_stage(built):
    (facts,) = pass_facts(cores_of(read_blueprint(built(BUNDLES[0])))["forward"]).values()
    layout = laid_out(facts)
    for box in layout.boxes:
        assert layout.cuts[box.stage] <= box.x < layout.cuts.get(box.stage + 1, layout.width)
        for (x, y), (to_x, _), _ in layout.wires:
            assert not (x < box.x + BOX_WIDTH and to_x > box.x and 0 <= y - box.y <= BOX_HEIGHT)
    ends = [wire.end for wire in layout.wires]
    adders = [box for box in layout.boxes if box.sign]
    assert all(ends.count((box.x, box.y + BOX_HEIGHT // 2)) == 2 for box in adders)
