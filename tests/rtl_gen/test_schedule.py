from itertools import product

from hypothesis import assume, given
from hypothesis import strategies as st

from fbhw.network.nodes import Adder, Shift, operands
from rtl_gen.schedule.beats import beat_schedule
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
