# amaranth: UnusedElaboratable=no
"""Cuts that follow a clock, and the stall of a large core."""

import json
import shlex
from collections import Counter
from functools import partial
from itertools import product
from unittest.mock import patch

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fbhw
from fbhw.bundle.blueprint import blueprint_of
from fbhw.bundle.core_settings import Clock, CoreSettings
from fbhw.bundle.network_file import read_blueprint
from fbhw.bundle.spec import Spec
from fbhw.cli.parser import make_parser
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Adder, Input, Range, Shift, Subtract, operands
from rtl_gen import BlockCore, StreamCore, WaveletCore, prove_cores, to_verilog
from rtl_gen.cores.blocks import core as block
from rtl_gen.facts import clock_warnings, core_facts, cores_of
from rtl_gen.schedule import stalls
from rtl_gen.schedule.beats import beat_schedule
from rtl_gen.schedule.delays import ADDER_NS, CARRY_NS, REGISTER_NS
from rtl_gen.schedule.samples import column_schedule, row_schedule
from rtl_gen.schedule.timing import clock_limit, register_bits
from rtl_gen.synthesis.families import FAMILIES
from rtl_gen.synthesis.fpga import map_to_fpga
from rtl_gen.synthesis.tools import workspace
from tests.rtl_gen.benches import run, stream_through
from tests.rtl_gen.test_image_cores import block_beats, streams, video
from tests.strategies import network_of, random_frame, schemes, seeds, word_formats
from tests.tiers import given_in_tiers, slow

clocks = st.sampled_from([40, 80, 110, 140, 165, 190, 400])
BYTE = Range.of_word(8)


def slowest_chain(graph, stages):
    """Bit by bit, through ripple-carry adders: the longest path that has two adders or more."""
    longest = 0

    def settled(number, bit, stage):
        node = graph.nodes[number]
        if isinstance(node, Shift):
            return settled(node.source, bit - node.bits, stage)
        if bit < 0 or not isinstance(node, Adder) or stages[number] < stage:
            return 0
        return sums[number][min(bit, len(sums[number]) - 1)]

    sums = {}
    for number, node in enumerate(graph.nodes):
        if isinstance(node, Adder):
            sums[number], carry, is_chained = [], 0, False
            for bit in range(graph.ranges[number].width):
                places = (node.left, bit), (node.right, bit + node.rounded_bits)
                arrival = max(settled(*place, stages[number]) for place in places)
                sums[number].append(max(carry, arrival) + ADDER_NS)
                carry, is_chained = max(carry, arrival) + CARRY_NS, is_chained or arrival > 0
            longest = max(longest, is_chained * (REGISTER_NS + ADDER_NS + carry))
    return longest


def carried_bits(graph, stages, end):
    """Whole words at each cut before the outputs, and two flags. None for an impossible order."""
    stored, last_read = [], {}
    for number, node in enumerate(graph.nodes):
        stored.append(stored[node.source] if isinstance(node, Shift) else number)
        for source in [stored[operand] for operand in operands(node)] * isinstance(node, Adder):
            if stages[source] > stages[number]:
                return None
            last_read[source] = max(last_read.get(source, 0), stages[number])
    last_read |= {stored[output]: end for output in graph.outputs}
    return 2 * end + sum(graph.ranges[n].width * (at - stages[n]) for n, at in last_read.items())


@st.composite
def exact_graphs(draw):
    """Sums of odd multiples, so that no bit is a constant or goes unread."""
    nodes, words = [Input(0), Input(1)], [0, 1]
    for _ in range(draw(st.integers(2, 5))):
        left, right = words[-1], draw(st.sampled_from(words))
        nodes += [Shift(right, draw(st.integers(1, 9)))]
        nodes += [draw(st.sampled_from([Add, Subtract]))(left, len(nodes) - 1)]
        words.append(len(nodes) - 1)
    return Graph(tuple(nodes), (words[-1], draw(st.sampled_from(words))), (BYTE, BYTE))


@settings(max_examples=25)
@given(exact_graphs(), st.integers(90, 190))
def test_no_schedule_of_any_latency_meets_the_clock_with_fewer_bits(graph, mhz):
    found, costs = beat_schedule(graph, Clock(mhz)), []
    adders = [n for n, node in enumerate(graph.nodes) if isinstance(node, Adder)]
    for cuts in product((0, 1), repeat=len(adders)):  # each adder reads the one before
        stages = [0] * len(graph.nodes)
        for place, number in enumerate(adders):
            stages[number] = sum(cuts[: place + 1])
        if slowest_chain(graph, stages) <= 1000 / mhz - 2 * CARRY_NS:
            costs.append(carried_bits(graph, stages, sum(cuts)))
    assert slowest_chain(graph, found.stages) <= 1000 / mhz + 1e-9
    assert carried_bits(graph, found.stages, found.latency - 1) <= min(costs)


@settings(max_examples=30)
@given(schemes(["block"]), word_formats, clocks)
def test_every_bit_of_a_chain_settles_within_the_period(scheme, words, mhz):
    graph = network_of(scheme, words).forward_graph
    assert slowest_chain(graph, beat_schedule(graph, Clock(mhz)).stages) <= 1000 / mhz + 1e-9


def test_carries_overlap_unless_a_right_shift_waits_for_them():
    def two_adders(shift):
        nodes = Input(0), Input(1), Add(0, 1), Shift(2, shift), Add(0, 3)
        return Graph(nodes, (4,), (Range.of_word(40),) * 2)

    # One 42-bit carry chain fits beside the two adders, and 30 bits more of another don't.
    mhz = 1000 / (REGISTER_NS + 2 * ADDER_NS + 50 * CARRY_NS)
    assert [beat_schedule(two_adders(n), Clock(mhz)).latency for n in (1, -30)] == [1, 2]
    assert slowest_chain(two_adders(-30), [0] * 5) > 1000 / mhz
    assert clock_limit(beat_schedule(two_adders(-30), 2)).mhz < mhz


@pytest.mark.parametrize(("outputs", "latency"), [((6, 5), 2), ((6, 5, 3), 1)])
def test_a_sum_that_synthesis_merges_slows_the_adder_beside_it(outputs, latency):
    # Node 6 reads 3, which is as wide, and 5. Yosys merges 3 into it unless 3 is an output too.
    nodes = Input(0), Input(1), Input(2), Add(0, 1), Shift(1, 1), Add(2, 4), Add(3, 5)
    graph = Graph(nodes, outputs, (Range(0, 300), Range(0, 3), Range(0, 3)))
    mhz = 1000 / (REGISTER_NS + 2 * ADDER_NS + 12 * CARRY_NS)
    schedule = beat_schedule(graph, Clock(mhz))
    assert (schedule.latency, clock_limit(schedule).mhz >= mhz) == (latency, True)


def test_bits_that_are_zero_or_shifted_away_are_not_counted():
    nodes = Input(0), Input(1), Shift(0, 3), Shift(1, 4), Add(2, 3), Shift(0, -5), Add(4, 5)
    schedule = beat_schedule(Graph(nodes, (6,), (BYTE, BYTE)), Clock(400))
    # 8 x0 + 16 x1 has 13 bits, of which 3 are zeros. Of x0, 3 bits are left. Two flags a stage.
    assert register_bits(schedule) == (13 - 3) + 3 + 13 + 2 * 2


@pytest.mark.parametrize("source", ["bindct", "cdf97"])
def test_a_faster_clock_is_met_and_151_mhz_costs_about_what_150_does(source):
    graph = fbhw.search(source, adders=36 if source == "bindct" else 16, search="qcd").network()
    schedules = {n: beat_schedule(graph.forward_graph, Clock(n)) for n in (50, 100, 150, 151, 200)}
    bits = {mhz: register_bits(schedule) for mhz, schedule in schedules.items()}
    assert all(clock_limit(schedule).mhz >= mhz for mhz, schedule in schedules.items())
    assert bits[50] < bits[100] < bits[150] <= bits[151] < min(bits[200], 1.1 * bits[150])


@pytest.mark.parametrize("source", ["cdf53", "cdf97", "db2"])
def test_a_video_pass_meets_every_clock_that_its_slowest_adder_allows(source):
    graph = fbhw.search(source, adders=12, search="qcd").network().forward_graph
    for make in row_schedule, partial(column_schedule, columns=8):
        best = clock_limit(make(graph, Clock(1000))).mhz
        for mhz in range(60, 200, 10):
            assert clock_limit(make(graph, Clock(mhz))).mhz >= min(mhz, best) - 1e-6


@given_in_tiers(schemes(), word_formats, clocks, st.booleans(), seeds, examples=(10, 50))
def test_any_network_streams_at_any_clock(scheme, words, mhz, inverse, seed):
    network = network_of(scheme, words)
    with patch.object(stalls, "BITS_PER_ENABLE", 30):
        core = StreamCore(network, inverse=inverse, clock_mhz=mhz, register_ready=seed % 2)
        frames = [random_frame(core.graph, seed + n, most_beats=2 + n) for n in range(8)]
        received = stream_through(core, core.i, core.o, frames, network.channels, seed)
    model = network.inverse if inverse else network.forward
    assert received == [model(frame).tolist() for frame in frames]


@pytest.mark.parametrize(
    ("source", "serial", "mhz"),
    [("wht4", True, 400), ("wht8", False, 100), slow("wht8", True, 400)],
)
def test_a_block_core_with_copies_of_its_tick_streams_under_stalls(
    source, serial, mhz, monkeypatch
):
    for module in (stalls, block):
        monkeypatch.setattr(module, "BITS_PER_ENABLE", 50)
    monkeypatch.setattr("rtl_gen.cores.serial.passes._LARGE_BITS", 50)
    model = fbhw.ImageNetwork(fbhw.search(source, mse=1e-2, search="qcd").network())
    size, core = model.network.channels, BlockCore(model, serial=serial, clock_mhz=mhz)
    given, wanted = (
        block_beats(blocks, 1 if serial else size)
        for blocks in streams(model, False, (3, size, size), 1)
    )
    assert run(core, given, len(wanted), pauses=0.4).beats == wanted
    trace = run(core, given, len(wanted))
    assert 0 <= core.latency - (trace.exits[-1] - trace.entries[-1]) <= core.latency_spread


@given_in_tiers(schemes(["ladder", "symmetric"]), clocks, st.booleans(), seeds, examples=(1, 6))
def test_any_wavelet_streams_at_any_clock(scheme, mhz, inverse, seed):
    network = network_of(scheme)
    assume(network.forward_graph.lanes and sum(network.forward_graph.reach) < 10)
    model = fbhw.ImageNetwork(network, 2)
    core = WaveletCore(model, size=(7, 5), inverse=inverse, clock_mhz=mhz)
    given, wanted = map(video, streams(model, inverse, (2, 5, 7), seed))
    assert run(core, given, len(wanted), pauses=0.2, seed=seed).beats == wanted


def blueprint_for(**options):
    return blueprint_of(fbhw.search("wht4"), Spec(core=CoreSettings().changed(**options)))


def test_each_command_rebuilds_its_own_stages_under_a_name_of_their_own():
    names = {}
    for count, mhz in product(("auto", 1, 2), (None, 100, 200)):
        blueprint = blueprint_for(adders_per_stage=count, clock_mhz=mhz)
        read = make_parser().parse_args([*shlex.split(blueprint.command)[1:], "-o", "out"])
        again = CoreSettings().changed(read.adders_per_stage or "auto", clock_mhz=read.clock_mhz)
        assert again == blueprint.spec.core
        assert again.pace == (count if count != "auto" else Clock(mhz) if mhz else 2)
        assert names.setdefault(blueprint.module_name, again.pace) == again.pace
    assert len(names) == 4


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({}, None),
        ({"clock_mhz": 200}, None),
        ({"adders_per_stage": None, "clock_mhz": 500}, None),
        ({"clock_mhz": 500}, "lower --clock-mhz"),
        ({"adders_per_stage": 2, "clock_mhz": 200}, "without --adders-per-stage"),
    ],
)
def test_a_clock_out_of_reach_says_what_can_be_reached(options, remedy):
    blueprint = blueprint_for(**options)
    facts = core_facts(blueprint, cores_of(blueprint))
    warnings = clock_warnings(blueprint, facts)
    assert len(warnings) == bool(remedy)
    for warning in warnings:
        best = min(core.estimated_mhz for core in facts.values())
        assert f"should reach {best} MHz, limited by " in warning and remedy in warning


@pytest.mark.slow
def test_a_clock_out_of_reach_still_gets_a_bundle_with_an_adder_a_stage(built):
    bundle = built("wht4 --clock-mhz 500")
    report = json.loads((bundle / "report.json").read_text())
    assert report["cores"]["forward"]["latency"] == report["depth"]
    assert any("500 MHz may be missed" in warning for warning in report["warnings"])
    assert read_blueprint(bundle).core.pace == Clock(500)


@pytest.mark.slow
def test_synthesis_keeps_the_copies_of_the_enable():
    network = fbhw.search("wht8").network(fbhw.WordFormat(input_bits=16))
    with workspace(600) as space:
        space.write(
            "core.v", to_verilog(BlockCore(fbhw.ImageNetwork(network), clock_mhz=200), "top")
        )
        flip_flops = list(map_to_fpga(space, "top", FAMILIES["ecp5"], None).pins_of("TRELLIS_FF"))
    loads = Counter(pins["CE"][0] for pins in flip_flops if "CE" in pins)
    assert len(flip_flops) > 4 * stalls.BITS_PER_ENABLE
    assert max(loads.values()) < 1.5 * stalls.BITS_PER_ENABLE


@pytest.mark.slow
def test_a_core_with_registered_taps_and_copies_of_its_enable_is_proved(built):
    bundle = built("cdf97 --adders 12 --input-bits 16 --clock-mhz 240")
    assert "rooms" in next(bundle.glob("rtl/*forward.v")).read_text()
    assert all(proof.proved for proof in prove_cores(bundle).values())
