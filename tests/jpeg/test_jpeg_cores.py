# amaranth: UnusedElaboratable=no
"""The JPEG cores: their parts in Amaranth's simulator, and their Verilog against libjpeg."""

import math
import random
import re
import shutil

import numpy as np
import pytest
from amaranth.hdl import unsigned
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.cbook import get_sample_data
from PIL import Image

import fbhw_sim
from benchmarks.jpeg import JPEG, against_libjpeg
from fbhw.errors import InputError
from rtl_gen import JpegCore
from rtl_gen.cores.jpeg.quantiser import TableMultiplier
from rtl_gen.cores.jpeg.stripes import StripeBuffer
from rtl_gen.cores.jpeg.zigzag import Zigzag
from tests.rtl_gen.benches import simulate
from tests.rtl_gen.emit.judges import lint, slang
from tests.strategies import seeds

IN_LINES = f"{JPEG} --raster --size 768x256"


def through(part, beats, seed, pauses=0.2, meanwhile=None):
    """Beats are (word, last, tag). Gives those that come out, and the clock of each."""
    chance, waiting, received, clocks = random.Random(seed), list(beats), [], []
    ready = getattr(part, "ready", part.enable)

    async def bench(ctx):
        for clock in range(6 * len(beats)):
            enable, offers = chance.random() >= pauses, chance.random() >= pauses and bool(waiting)
            ctx.set(part.enable, enable)
            ctx.set(part.i.valid, offers)
            if offers:
                ports = part.i.data0, part.i.last, part.i.tag
                for port, value in zip(ports, waiting[0], strict=True):
                    ctx.set(port, int(value))
                del waiting[: ctx.get(ready)]
            if enable and ctx.get(part.o.valid):
                received.append(tuple(map(ctx.get, (part.o.data0, part.o.last, part.o.tag))))
                clocks.append(clock)
            if len(received) == len(beats):
                return
            if meanwhile:
                meanwhile(ctx, clock)
            await ctx.tick()

    simulate(part, bench)
    return received, clocks


@pytest.mark.parametrize("inverse", [False, True])
def test_the_zigzag_walks_the_diagonals(inverse):
    diagonals = [[(v, total - v) for v in range(8) if 0 <= total - v < 8] for total in range(15)]
    walk = [8 * u + v for n, line in enumerate(diagonals) for v, u in line[:: 1 if n % 2 else -1]]
    streams = [
        [(64 * tag + word, n == 63 and tag == 1, tag) for tag in range(3) for n, word in places]
        for places in (list(enumerate(range(64))), list(enumerate(walk)))
    ]
    sent, wanted = streams[:: -1 if inverse else 1]
    assert through(Zigzag(unsigned(8), inverse=inverse), sent, 1)[0] == wanted


def stripe(blocks, first_tag):
    """The same pixels and tags, in lines and in blocks."""
    places = [(block, y, x) for block in range(blocks) for y in range(8) for x in range(8)]
    ends = blocks - 1, 7

    def beats(order, ends_lines):
        return [
            (64 * b + 8 * y + x, (b, x) == ends and (ends_lines or y == 7), (first_tag + b) % 4)
            for b, y, x in order
        ]

    return beats(sorted(places, key=lambda place: place[1]), True), beats(places, False)


@settings(max_examples=3)
@given(st.lists(st.integers(1, 3), min_size=3, max_size=4), st.booleans(), seeds)
def test_stripes_of_any_widths_become_blocks_and_lines(widths, inverse, seed):
    stripes = [stripe(blocks, number) for number, blocks in enumerate(widths)]
    sent, wanted = ([b for each in stripes for b in each[side]] for side in (inverse, not inverse))
    assert through(StripeBuffer(8, 24, inverse=inverse), sent, seed)[0] == wanted


@pytest.mark.parametrize(("blocks", "inverse"), [(1, False), (2, True)])
def test_full_stripes_need_no_tlast_and_leave_no_gap(blocks, inverse):
    sides = stripe(blocks, 1)
    sent = [(word, 0, tag) for word, _, tag in sides[inverse]] * 4
    received, clocks = through(StripeBuffer(8, 8 * blocks, inverse=inverse), sent, 0, pauses=0)
    assert received == sides[not inverse] * 4
    assert clocks[-1] - clocks[0] == len(sent) - 1


@pytest.mark.parametrize(
    ("width", "message"),
    [(20, "give a width of 24"), (0, "sides of 1 to"), (10**9, "sides of 1 to"), ("8", "whole")],
)
def test_a_width_that_is_not_whole_blocks_is_refused(model, width, message):
    with pytest.raises(InputError, match=message):
        JpegCore(model, width=width)


def test_a_table_is_loaded_while_blocks_use_another(model):
    part, steps = TableMultiplier(model), np.full((8, 8), 3)
    entries = model.fold(steps).tolist()

    def load(ctx, clock):
        ctx.set(part.table_write, clock < 64)
        ctx.set(part.table_address, 64 + clock % 64)
        ctx.set(part.table_data, entries[clock % 64])

    words = np.random.default_rng(0).integers(-9000, 9000, (3, 64))
    sent = [(word, 0, tag) for tag, block in enumerate(words) for word in block]
    results = np.reshape([beat[0] for beat in through(part, sent, 2, meanwhile=load)[0]], (3, 64))
    tables = np.array([model.tables[0], steps, model.tables[2]])
    factors = (model.scale() / tables).reshape(3, 64)[:, model.coefficient_order(8, 8)]
    assert np.abs(results - words * factors).max() < 0.52


@pytest.mark.slow
def test_the_verilog_lints_and_only_its_tables_have_initial_contents(built):
    for file in (built(IN_LINES) / "rtl").iterdir():
        assert (lint(file), slang(file)) == ((0, ""), "")
        assert len(re.findall(r"\binitial\b", re.sub("//.*", "", file.read_text()))) == 1


@pytest.mark.slow
def test_libjpeg_agrees_with_the_verilog_on_a_colour_photograph(built):
    """The crop lies across the blocks of the photograph's own JPEG file."""
    with get_sample_data("grace_hopper.jpg") as file:
        photograph = Image.open(file).crop((3, 203, 259, 459))
    with fbhw_sim.verilated(built(IN_LINES)) as cores:
        for quality in (5, 50, 95, 100):
            theirs, ours, differences = against_libjpeg(cores, photograph, quality)
            # At steps of 1, libjpeg's own rounding shows, and a better DCT may beat it by more.
            assert -0.1 < ours - theirs < (0.1 if quality < 100 else math.inf)
            assert np.abs(differences).max() <= 1
        assert not fbhw_sim.bulk.check_random(cores, 20_000).failures

        load = cores.load_tables
        cores.load_tables = lambda luma, chroma: load(luma, luma)
        theirs, ours, differences = against_libjpeg(cores, photograph, 50)
        assert theirs - ours > 0.1 and np.abs(differences).max() > 1


@pytest.mark.slow
def test_the_bench_catches_tables_that_cannot_be_written(built, tmp_path):
    bundle = shutil.copytree(built(IN_LINES), tmp_path / "bundle")
    for file in (bundle / "rtl").iterdir():
        text, count = re.subn(r"\.table_write\(\w+\)", ".table_write(1'b0)", file.read_text())
        assert count == 1
        file.write_text(text)
    failures = fbhw_sim.simulate(bundle).failures
    assert "after loading tables" in failures[0]
