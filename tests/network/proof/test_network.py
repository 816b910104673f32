import json
import subprocess
import sys
from dataclasses import asdict, replace

import pytest

import fbhw
from fbhw.network.graph import Graph
from fbhw.network.nodes import Range
from fbhw.network.proof import prove, solver
from tests.strategies import network_of, schemes, word_formats
from tests.tiers import given_in_tiers


@given_in_tiers(schemes(), word_formats, examples=(6, 8))
def test_any_network_is_proved(scheme, words):
    assert prove(network_of(scheme, words)).proved


@pytest.mark.parametrize(
    ("name", "adders", "words"),
    [("normdct4", 13, {"input_bits": 32, "guard_bits": 32}), ("cdf97", 16, {"signed": False})],
)
def test_the_solver_proves_it_all_and_the_result_is_the_same_each_time(name, adders, words):
    network = fbhw.search(name, adders=adders, search="qcd").network(fbhw.WordFormat(**words))
    first, again = prove(network), prove(network)
    assert first.proved and not first.floats_trusted
    assert first.claims == ("no overflow", "exact inverse")
    assert json.dumps(asdict(first)) == json.dumps(asdict(again))


def test_a_direct_form_claims_no_inverse_but_its_synthesis_must_take_every_output():
    network = fbhw.search(fbhw.open_source("db2", direct=True), adders=12).network()
    proof = prove(network)
    assert proof.proved and proof.claims == ("no overflow",)
    narrow = replace(network.synthesis_graph, input_ranges=(Range(-128, 127),) * 2)
    assert str(prove(replace(network, synthesis_graph=narrow))).startswith("refuted: forward node")


def test_a_fault_in_the_range_analysis_is_caught(monkeypatch):
    network = fbhw.search("cdf53").network()
    assert network.reversible
    monkeypatch.setattr(Graph, "ranges", property(lambda g: (Range(-256, 255),) * len(g.nodes)))
    found = prove(network).counterexample
    assert json.loads(json.dumps(asdict(found)))["fault"].startswith("forward node")


def test_the_solver_is_loaded_only_when_needed_and_missed_in_one_line(monkeypatch):
    script = "import sys, fbhw.network.proof; sys.exit('z3' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
    monkeypatch.setitem(sys.modules, "z3", None)
    with pytest.raises(fbhw.ToolError, match="pip install z3-solver"):
        solver.Solver().search("(assert true)")
