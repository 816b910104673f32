from dataclasses import replace

import pytest

import fbhw
from fbhw.budget.area import Area
from fbhw.bundle.core_settings import CoreSettings
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Input, Range, Shift, Subtract
from rtl_gen import AxiStreamCore, BlockCore, to_verilog
from rtl_gen.estimate import estimated_area
from rtl_gen.schedule.area import area_of, estimator
from rtl_gen.schedule.beats import beat_schedule
from rtl_gen.synthesis import families, fpga, tools


def graph_of(*nodes):
    return Graph((Input(0), Input(1), *nodes), (len(nodes) + 1,), (Range.of_word(9),) * 2)


@pytest.mark.parametrize(
    ("nodes", "logic"),
    [
        ([Add(0, 1)], 10),
        ([Shift(0, 4), Add(2, 1)], 10),  # 14 bits, of which the low four are only wires
        ([Shift(0, 4), Subtract(2, 1)], 14),  # here they must be negated
        ([Add(0, 1, rounded_bits=3)], 12),  # ten bits and the carry-in, in pairs
    ],
)
def test_an_adder_costs_the_bits_that_its_carry_passes(nodes, logic):
    assert area_of(beat_schedule(graph_of(*nodes), None)) == Area(logic, 0)


def test_a_register_costs_only_the_bits_that_vary_and_are_read():
    graph = graph_of(Add(0, 1), Shift(2, -4), Shift(1, -3), Add(3, 4), Shift(5, 5))
    # The first sum's top 6 bits and the input's, a result of 7 bits, and two flags a stage.
    assert area_of(beat_schedule(graph, 1)).flip_flops == 6 + 6 + 7 + 2 * 2


def test_the_search_prices_the_core_that_is_built():
    network, settings = fbhw.search("cdf53").network(), CoreSettings()
    for ready in (False, True):
        estimate = estimator(replace(settings, register_ready=ready))(network.forward_graph)
        assert estimate.area == estimated_area(AxiStreamCore(network, register_ready=ready))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "adders", "dims"), [("dct4", 14, 1), ("cdf97", 10, 1), ("dct4", 11, 2)]
)
def test_the_estimate_is_within_a_tenth_of_yosys(source, adders, dims):
    words = fbhw.WordFormat(input_bits=10, guard_bits=2)
    network = fbhw.search(source, adders=adders, search="qcd").network(words)
    core = AxiStreamCore(network) if dims == 1 else BlockCore(fbhw.ImageNetwork(network))
    with tools.workspace(tools.DEFAULT_TIMEOUT_S) as space:
        space.write("core.v", to_verilog(core, "core"))
        family = families.FAMILIES["ecp5"]
        mapped = fpga.area_of(fpga.map_to_fpga(space, "core", family, None), family)
    assert estimated_area(core) == pytest.approx((mapped.logic, mapped.flip_flops), rel=0.1)
