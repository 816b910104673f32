# amaranth: UnusedElaboratable=no
"""Serial block cores and their parts, in Amaranth's own simulator."""

import random
import re

import numpy as np
import pytest
from hypothesis import strategies as st

import fbhw
from fbhw.bundle.core_settings import Clock
from fbhw.bundle.network_file import read_blueprint
from fbhw.network.scaled_image import ScaledImageNetwork
from rtl_gen import BlockCore
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.memory import Ram
from rtl_gen.cores.serial import SerialTransform
from rtl_gen.formal.proving import prove_core
from rtl_gen.schedule.beats import beat_schedule
from rtl_gen.schedule.timing import clock_limit, register_bits
from rtl_gen.schedule.words import word_schedule
from tests.bundle.test_c_model import mismatches
from tests.rtl_gen.benches import run, simulate
from tests.rtl_gen.test_image_cores import block_beats, streams
from tests.strategies import seeds
from tests.tiers import given_in_tiers, slow


def rotation_design(size):
    """Lifting of any size, whose steps round."""
    steps = [fbhw.lift((n + 1) % size, "k", n) for n in range(size)]
    scheme = fbhw.LiftingScheme(
        name="ring", steps=tuple(steps), multipliers={"k": 0.375}, scale=(1.0,) * size
    )
    return fbhw.search(scheme, adders=2 * size, search="qcd")


def rotations(size, guard_bits=0, rounding="nearest"):
    words = fbhw.WordFormat(input_bits=5, guard_bits=guard_bits, rounding=rounding)
    return rotation_design(size).network(words)


def assert_streams(model, inverse, blocks=3, **options):
    size, core = model.network.channels, BlockCore(model, inverse=inverse, **options)
    lanes, shape = len(core.input_lanes), (blocks, size, size)
    given, wanted = (block_beats(part, lanes) for part in streams(model, inverse, shape, size))
    assert run(core, given, len(wanted), pauses=0.3).beats == wanted
    trace = run(core, given, len(wanted))
    assert trace.entries == list(range(1, len(given) + 1))
    (latency,) = set(np.subtract(trace.exits, trace.entries))
    assert core.latency - core.latency_spread <= latency <= core.latency
    return core


@pytest.mark.parametrize("size", [2, 3, slow(5), slow(6), slow(7), slow(11)])
def test_lifting_of_any_size_has_one_pass_of_adders(size):
    model = fbhw.ImageNetwork(network := rotations(size, guard_bits=2))
    assert assert_streams(model, False, serial=True).counts()["adders"] == network.adders
    # One more rounds the guard bits away.
    assert assert_streams(model, True, serial=True).counts()["adders"] == network.adders + 1


def test_guard_bits_that_are_floored_away_take_no_adder():
    model = fbhw.ImageNetwork(network := rotations(2, 2, "floor"))
    assert assert_streams(model, True, serial=True).counts()["adders"] == network.adders


@pytest.mark.parametrize(
    "source", [slow("hevc4"), slow("h264-4"), slow("hevc-dst4"), slow("h264-8")]
)
def test_a_standards_shifts_and_clipping_lie_outside_the_shared_pass(source):
    model = fbhw.ImageNetwork(fbhw.search(source).network(fbhw.WordFormat(input_bits=9)))
    for inverse in (False, True):
        assert len(assert_streams(model, inverse, serial=True).parts(Datapath)) == 1


def test_unlike_passes_keep_their_own_adders():
    first, second = (fbhw.search("dct4", adders=n, search="qcd").network() for n in (10, 11))
    core = assert_streams(fbhw.ImageNetwork(first, second_pass=second), False, serial=True)
    assert sorted(core.parts(Datapath)) == [
        ("transform", lines, "datapath") for lines in ("columns", "rows")
    ]
    assert core.counts()["adders"] == first.adders + second.adders


@pytest.mark.slow
@pytest.mark.parametrize("inverse", [False, True])
def test_sixteen_points_of_wide_words_take_two_clocks_to_choose_and_two_rams(inverse):
    model = fbhw.ImageNetwork(fbhw.search("wht16").network(fbhw.WordFormat(input_bits=16)))
    core = assert_streams(model, inverse, 2, serial=True, clock_mhz=200)
    assert len(core.parts(Ram)) == 3


@pytest.mark.parametrize(("inverse", "serial"), [(True, True), (False, False), slow(False, True)])
def test_a_core_applies_its_scale_table_in_the_order_of_the_stream(inverse, serial):
    steps = tuple(tuple(1.0 + row + 3 * column for column in range(3)) for row in range(3))
    assert_streams(ScaledImageNetwork(rotations(3, 1), steps=steps), inverse, serial=serial)


@given_in_tiers(st.integers(2, 5), st.sampled_from([0, 0.1, 0.7]), seeds, examples=(3, 15))
def test_blocks_keep_their_tags_and_drain_past_a_part_of_one(size, idle, seed):
    """No RAM reads and writes one address meanwhile."""
    model, chance = fbhw.ImageNetwork(rotations(size)), random.Random(seed)
    samples, answers = (np.reshape(s, (4, -1)) for s in streams(model, False, (4, size, size), 1))
    marks = [(chance.getrandbits(1), chance.getrandbits(2)) for _ in samples]
    ends = [False] * (size * size - 1) + [True]
    # Only a block's last word has its marks.
    waiting = [
        (word, *(mark if end else (1 - mark[0], 3 - mark[1])))
        for block, mark in zip(samples, marks, strict=True)
        for word, end in zip(block, ends, strict=True)
    ][: -chance.randint(1, size * size - 1)]
    wanted = [
        (word, last * end, tag)
        for block, (last, tag) in zip(answers[:3], marks, strict=False)
        for word, end in zip(block, ends, strict=True)
    ]
    part, received, rams = SerialTransform(model, 2, tag_bits=2), [], []
    make_ram = Ram.__init__

    def noted(ram, *arguments, **options):
        make_ram(ram, *arguments, **options)
        rams.append(ram)

    async def bench(ctx):
        quiet = 0
        while quiet < part.latency + size * size:
            enabled, offers = chance.random() > 0.2, bool(waiting) and chance.random() >= idle
            ctx.set(part.enable, enabled)
            ctx.set(part.i.valid, offers)
            if enabled and offers:
                for port, value in zip(ports(part.i), waiting.pop(0), strict=True):
                    ctx.set(port, int(value))
            if enabled and ctx.get(part.o.valid):
                received.append(tuple(map(ctx.get, ports(part.o))))
            for ram in rams:
                both = ram.read_enable & ram.write_enable
                assert not (
                    ctx.get(both) and ctx.get(ram.read_address) == ctx.get(ram.write_address)
                )
            quiet += enabled and not waiting
            await ctx.tick()

    def ports(side):
        return side.data0, side.last, side.tag

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Ram, "__init__", noted)
        simulate(part, bench)
    assert len(rams) == 2
    assert received == wanted


def test_a_register_that_holds_for_half_a_line_replaces_several():
    graph, pace = fbhw.search("bindct", adders=36, search="qcd").network().forward_graph, Clock(300)
    parallel = beat_schedule(graph, pace, at_ports=False)
    every_clock, held = (word_schedule(graph, pace, spacing) for spacing in (1, 4))
    assert register_bits(held) < register_bits(parallel) < register_bits(every_clock)
    assert clock_limit(held).mhz == pytest.approx(clock_limit(parallel).mhz)


@pytest.mark.slow
def test_a_bundle_that_applies_its_steps_is_proved_and_a_wrong_factor_refuted(tmp_path):
    steps = (2, 3, 5), (7, 9, 11), (13, 17, 19)
    image = fbhw.ImageSettings(serial=True, scale_multiplier=True, quantisation=steps, scale_bits=8)
    report = fbhw.build(rotation_design(3), tmp_path, image=image, simulator=None)
    blueprint = read_blueprint(tmp_path)
    assert not mismatches(blueprint, tmp_path / "model")
    assert np.array_equal(report["image"]["scale"], steps)

    text = (tmp_path / report["cores"]["inverse"]["file"]).read_text()
    assert prove_core(blueprint, "inverse", text)[0].proved
    factor = blueprint.model.factors("inverse")[1]
    wrong, count = re.subn(rf"'d{factor}\b", f"'d{factor + 1}", text)
    assert count == 1
    assert prove_core(blueprint, "inverse", wrong)[0].fault
