# amaranth: UnusedElaboratable=no
"""The cores of a 1-D wavelet of several levels, in Amaranth's own simulator."""

import random
from dataclasses import dataclass, field
from functools import cache

import pytest
from amaranth.hdl import Assert, Module
from amaranth.sim import Simulator
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fbhw
from fbhw.network.pyramid import PyramidNetwork
from fbhw.network.two_point import as_wavelet
from rtl_gen.cores.memory import Ram
from rtl_gen.cores.pyramid.core import PyramidCore
from tests.strategies import network_of, schemes
from tests.tiers import slow


@cache
def model_of(name, levels, guard_bits=0, output=None, signed=True, **options):
    words = fbhw.WordFormat(guard_bits=guard_bits, signed=signed)
    return PyramidNetwork(as_wavelet(fbhw.search(name, **options).network(words)), levels, output)


@dataclass
class Trace:
    words: list = field(default_factory=list)  # (word, tid, tlast)
    entries: list = field(default_factory=list)
    exits: list = field(default_factory=list)


def through(cores, words, pauses=0.3):
    """(word, tlast) pairs through cores in a row, until nothing more comes."""
    m, chance, trace, first, last = Module(), random.Random(0), Trace(), cores[0], cores[-1]
    m.submodules += cores
    if first is not last:
        for name in ("data", "valid", "last"):
            m.d.comb += getattr(last, f"s_axis_t{name}").eq(getattr(first, f"m_axis_t{name}"))
        m.d.comb += first.m_axis_tready.eq(last.s_axis_tready)
    for ram in (ram for core in cores for ram in core.parts(Ram).values()):
        both = ram.write_enable & ram.read_enable
        m.d.sync += Assert(~both | (ram.write_address != ram.read_address))
    data = last.m_axis_tdata.as_signed() if last.output_lanes[0].signed else last.m_axis_tdata
    watched = [first.s_axis_tvalid & first.s_axis_tready, last.m_axis_tvalid & last.m_axis_tready]
    watched += [data, getattr(last, "m_axis_tid", 0), last.m_axis_tlast]

    async def bench(ctx):
        offered, quiet, clock = False, 0, 0
        while quiet < 2 * sum(core.latency for core in cores):
            if not offered and len(trace.entries) < len(words) and chance.random() >= pauses:
                word, is_last = words[len(trace.entries)]
                ctx.set(first.s_axis_tdata, word)
                ctx.set(first.s_axis_tlast, is_last)
                offered = True
            ctx.set(first.s_axis_tvalid, offered)
            ctx.set(last.m_axis_tready, chance.random() >= pauses)
            _, _, entered, left, *out = await ctx.tick().sample(*watched)
            clock, quiet = clock + 1, 0 if entered or left else quiet + 1
            offered &= not entered
            trace.entries += [clock] * entered
            trace.exits += [clock] * left
            trace.words += [tuple(out)] * left

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return trace


def noise(span, lengths):
    chance = random.Random(1)
    ends = span.low, span.high
    return [[chance.choice([*ends, chance.randint(*ends)]) for _ in range(n)] for n in lengths]


def framed(frames):
    return [(w, n == len(frame)) for frame in frames for n, w in enumerate(frame, 1)]


def coefficient_stream(model, frames):
    return [
        (int(word), int(tag), n == len(frame))
        for frame in frames
        for n, word, tag in zip(
            range(1, len(frame) + 1),
            model.forward(frame)[model.coefficient_order(len(frame))],
            model.tags(len(frame)),
            strict=True,
        )
    ]


CASES = [
    ("cdf53", 2, {}, {}),
    slow("haar", 3, {"signed": False}, {"adders_per_stage": 1}),
    slow("cdf53", 4, {"guard_bits": 2, "output": fbhw.OutputFormat(bits=9, shift=2)}, {}),
    slow("cdf53", 3, {"edges": "zero"}, {"clock_mhz": 250}),
    slow("vc2-dd137", 3, {}, {"adders_per_stage": 3}),
    slow("db3", 3, {"adders": 10, "search": "qcd", "guard_bits": 1}, {}),
]


@pytest.mark.parametrize(("name", "levels", "options", "pace"), CASES)
def test_frames_of_any_length_equal_the_model_both_ways(name, levels, options, pace):
    model, group = model_of(name, levels, **options), 2**levels
    lengths = [1, 2, 3, group - 1, group, group, group + 1, 1, group // 2 + 1, 5 * group + 3]
    check_both_ways(model, lengths, **pace)


@pytest.mark.slow
@settings(max_examples=5)
@given(
    schemes(("ladder", "symmetric")),
    st.builds(
        fbhw.WordFormat,
        input_bits=st.integers(2, 20),
        signed=st.booleans(),
        guard_bits=st.integers(0, 3),
    ),
    st.integers(1, 4),
)
def test_any_lifted_scheme_can_have_levels(scheme, words, adders_per_stage):
    network = as_wavelet(network_of(scheme, words))
    assume(network.forward_graph.lanes)
    check_both_ways(PyramidNetwork(network, 2), [1, 2, 3, 4, 13], adders_per_stage=adders_per_stage)


def check_both_ways(model, lengths, **pace):
    frames = noise(model.network.words.input_range, lengths)
    assert through([PyramidCore(model, **pace)], framed(frames)).words == coefficient_stream(
        model, frames
    )
    frames = noise(model.coefficient_range, lengths)
    streams = [[frame[n] for n in model.coefficient_order(len(frame))] for frame in frames]
    trace = through([PyramidCore(model, inverse=True, **pace)], framed(streams))
    wanted = framed([model.inverse(frame).tolist() for frame in frames])
    assert [(word, last) for word, _, last in trace.words] == wanted


@pytest.mark.parametrize("pauses", [0, slow(0.7)])
def test_the_two_cores_join_directly(pauses):
    model = model_of("cdf53", 3)
    cores = [PyramidCore(model), PyramidCore(model, inverse=True)]
    words = framed(noise(model.network.words.input_range, [16, 8, 21, 1, 4]))
    trace = through(cores, words, pauses)
    assert [(word, last) for word, _, last in trace.words] == words
    if not pauses:
        steady = 16 + 8 + 21
        assert trace.entries[steady - 1] - trace.entries[0] == steady - 1
        taken = {out - into for into, out in zip(trace.entries, trace.exits, strict=True)}
        assert taken == {sum(core.latency for core in cores)}


def test_a_stream_that_never_ends_lags_by_no_more_than_the_latency():
    model = model_of("cdf53", 3)
    core, (signal,) = PyramidCore(model), noise(model.network.words.input_range, [150])
    got = through([core], [(word, False) for word in signal[:100]]).words
    assert len(got) >= 100 - core.latency
    assert got == coefficient_stream(model, [signal])[: len(got)]


def test_the_adders_are_those_of_one_level():
    for levels in (2, 7):
        for inverse in (False, True):
            assert PyramidCore(model_of("cdf53", levels), inverse=inverse).counts()["adders"] == 4
