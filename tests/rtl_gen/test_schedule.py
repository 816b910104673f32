# amaranth: UnusedElaboratable=no
import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import fbhw
from fbhw.network.nodes import Adder, Shift, operands
from rtl_gen import AxiStreamCore, BlockCore, WaveletCore, to_verilog
from rtl_gen.facts import pass_facts
from rtl_gen.schedule.beats import beat_schedule
from rtl_gen.schedule.edges import Choice, reading_of
from tests.strategies import network_of, schemes


def register_bits(graph, stages, adders_per_stage, end):
    """None if an adder comes before its operand, or too many stand in a row."""
    stored, in_a_row, last_read = [], [], {}
    for number, node in enumerate(graph.nodes):
        stored.append(stored[node.source] if isinstance(node, Shift) else number)
        sources = [stored[operand] for operand in operands(node)] * isinstance(node, Adder)
        beside = [in_a_row[s] for s in sources if stages[s] == stages[number]]
        in_a_row.append(max(beside, default=0) + bool(sources))
        if in_a_row[-1] > adders_per_stage or any(stages[s] > stages[number] for s in sources):
            return None
        last_read |= {s: max(last_read.get(s, 0), stages[number]) for s in sources}
    last_read |= {stored[output]: end for output in graph.outputs}
    return sum(graph.ranges[n].width * (last - stages[n]) for n, last in last_read.items())


@given(schemes(["block"]), st.integers(1, 3))
def test_no_schedule_of_that_latency_has_fewer_register_bits(scheme, adders_per_stage):
    graph = network_of(scheme).forward_graph
    end = max(graph.depth - 1, 0) // adders_per_stage
    choices = [range(end + 1 if isinstance(node, Adder) else 1) for node in graph.nodes]
    assume((end + 1) ** graph.adders < 5000)
    costs = {register_bits(graph, stages, adders_per_stage, end) for stages in product(*choices)}
    leanest = beat_schedule(graph, adders_per_stage).stages
    assert max(leanest) == end
    assert register_bits(graph, leanest, adders_per_stage, end) == min(costs - {None})


def offset_read(reading, place, length, odd=False):
    while isinstance(reading, Choice):
        is_set = odd if reading.flag == "odd" else (place + reading.offset + 1) % length == 0
        reading = reading.if_set if is_set else reading.otherwise
    return reading


@given(st.integers(-3, 3), st.integers(0, 1), st.integers(2, 17), st.booleans())
def test_the_edge_table_reads_what_numpy_pads(delay, parity, length, mirror):
    graph = replace(
        fbhw.search("cdf53").network().forward_graph, edges="mirror" if mirror else "hold"
    )
    samples, margin = np.arange(length), 4
    if mirror:
        padded = np.pad(samples, 2 * margin, "reflect")[parity::2]
    else:
        padded = np.pad(samples[parity::2], margin, "edge")
    in_beats, in_samples = (reading_of(graph, delay, parity, in_samples=n) for n in (False, True))
    for reader in range(1 - parity, length, 2):
        beat, wanted = reader // 2, padded[margin + reader // 2 - delay]
        assert reader + offset_read(in_samples, reader, length) == wanted
        assert beat + offset_read(in_beats, beat, -(-length // 2), length % 2) == wanted // 2


@pytest.mark.parametrize(
    ("source", "make", "passes"),
    [
        ("cdf53", AxiStreamCore, 1),
        ("wht4", lambda network: BlockCore(fbhw.ImageNetwork(network), inverse=True), 2),
        ("cdf53", lambda network: WaveletCore(fbhw.ImageNetwork(network, 2), size=(8, 8)), 4),
    ],
)
def test_the_facts_name_each_node_as_the_verilog_does(source, make, passes):
    core = make(fbhw.search(source).network())
    text, facts = to_verilog(core, "top"), pass_facts(core)
    assert len(facts) == passes
    for path, each in facts.items():
        module = re.search(r"(?ms)^module top \(.*?^endmodule", text)[0]
        for instance in path.split("."):
            name = re.search(rf"(\w+) {instance} \(", module)[1]
            module = re.search(rf"(?ms)^module {name} \(.*?^endmodule", text)[0]
        assert all(re.search(rf"wire .*\b{name}\b", module) for name in each.signals.values())
        for number, node in enumerate(each.graph.nodes):
            if isinstance(node, Adder):
                assert each.signals[number] == f"s{each.stages[number]}_n{number}"
                assert f"; range {each.graph.ranges[number]}" in module
